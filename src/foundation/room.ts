import { AuditlineError } from './errors.js';

/** What one request holds of a room. */
export interface Place {
  /** Never waits. A size of 0 gives the place up, and is safe to repeat. */
  resize(size: number): void;
}

interface Holder {
  name: string;
  held: number;
  /** Each with the size that it wants. */
  waiting: Map<() => void, number>;
}

export interface Patience {
  ms: number;
  waiters: number;
  refusal: string;
}

/** In a crowded room, each holder has this part of its capacity. */
const CROWDED_PART = 1 / 4;

/**
 * Bounds the memory that each holder takes on this node. Unlike a quota, it lets a request wait for space, in order.
 * The room is crowded while all holders together have `fullShares` times the capacity.
 */
export class Room {
  readonly #holders = new Map<string, Holder>();
  /** Those with waiters, the one served longest ago first. */
  readonly #waiting = new Set<Holder>();
  /** Nobody counts for more than the capacity, so that one large request does not make a crowd. */
  #total = 0;

  constructor(
    private readonly capacity: number,
    private readonly patience?: Patience,
    private readonly fullShares = Number.POSITIVE_INFINITY,
  ) {}

  isFull(name: string): boolean {
    const holder = this.#holders.get(name);
    return holder !== undefined && holder.held >= this.capacity;
  }

  /** Whether anyone waits for what this holder has: its own requests, or in a crowd any. */
  hasWaiters(name: string): boolean {
    return this.#isCrowded ? this.#waiting.size > 0 : Boolean(this.#holders.get(name)?.waiting.size);
  }

  /** Takes a place at once, full or not, for memory that is already in use. */
  force(name: string, size: number): Place {
    let own = 0;
    const resize = (next: number) => {
      const change = next - own;
      own = next;
      if (change !== 0) this.#add(name, change);
    };
    resize(size);
    return { resize };
  }

  take(name: string, size: number): Place | Promise<Place> {
    const known = this.#holders.get(name);
    if (!known?.waiting.size && this.#fits(known?.held ?? 0, size)) return this.force(name, size);
    const holder = this.#holderOf(name);
    const { patience } = this;
    const refusal = () => new AuditlineError('RATE_LIMITED', patience?.refusal ?? '');
    return new Promise((resolve, reject) => {
      if (patience && holder.waiting.size >= patience.waiters) return reject(refusal());
      const admit = () => {
        holder.waiting.delete(admit);
        clearTimeout(timer);
        resolve(this.force(name, size));
      };
      const giveUp = () => {
        holder.waiting.delete(admit);
        this.#serve(holder);
        reject(refusal());
      };
      const timer = patience && setTimeout(giveUp, patience.ms).unref();
      holder.waiting.set(admit, size);
      this.#waiting.add(holder);
    });
  }

  /** Any size gets in while the share is not full, so the largest request cannot starve, except in a crowd. */
  #fits(held: number, size: number): boolean {
    if (!this.#isCrowded) return held < this.capacity;
    // Without a time limit, a wait for the crowd to leave might never end.
    return held + size <= Math.ceil(this.capacity * CROWDED_PART) || (held === 0 && !this.patience);
  }

  get #isCrowded(): boolean {
    return this.#total >= this.fullShares * this.capacity;
  }

  #holderOf(name: string): Holder {
    const holder = this.#holders.get(name) ?? { name, held: 0, waiting: new Map() };
    this.#holders.set(name, holder);
    return holder;
  }

  #add(name: string, change: number): void {
    const holder = this.#holderOf(name);
    const wasCrowded = this.#isCrowded;
    this.#total += Math.min(holder.held + change, this.capacity) - Math.min(holder.held, this.capacity);
    holder.held += change;
    if (change > 0) return;
    // Others go first, or those who make the crowd would pass their places on among themselves.
    if (wasCrowded) for (const other of [...this.#waiting]) if (other !== holder) this.#serve(other);
    this.#serve(holder);
  }

  #serve(holder: Holder): void {
    for (const [admit, size] of holder.waiting) {
      if (!this.#fits(holder.held, size)) return;
      admit();
      if (this.#waiting.delete(holder)) this.#waiting.add(holder);
    }
    this.#waiting.delete(holder);
    if (holder.held === 0) this.#holders.delete(holder.name);
  }
}
