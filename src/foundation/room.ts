import { AuditlineError } from './errors.js';

/** What one request holds of a room. */
export interface Place {
  /** Never waits. A size of 0 gives the place up, and is safe to repeat. */
  resize(size: number): void;
}

interface Holder {
  held: number;
  waiting: Set<() => void>;
}

export interface Patience {
  ms: number;
  waiters: number;
  refusal: string;
}

/** Bounds the memory that each holder takes on this node. Unlike a quota, it lets a request wait for space, in order. */
export class Room {
  readonly #holders = new Map<string, Holder>();

  constructor(
    private readonly capacity: number,
    private readonly patience?: Patience,
  ) {}

  isFull(name: string): boolean {
    const holder = this.#holders.get(name);
    return holder !== undefined && holder.held >= this.capacity;
  }

  hasWaiters(name: string): boolean {
    return Boolean(this.#holders.get(name)?.waiting.size);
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

  /** Any size gets in while the room is not full, so the largest request cannot starve. */
  take(name: string, size: number): Place | Promise<Place> {
    const holder = this.#holders.get(name);
    if (!holder || holder.held < this.capacity) return this.force(name, size);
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
        reject(refusal());
      };
      const timer = patience && setTimeout(giveUp, patience.ms).unref();
      holder.waiting.add(admit);
    });
  }

  #add(name: string, change: number): void {
    const holder = this.#holders.get(name) ?? { held: 0, waiting: new Set<() => void>() };
    this.#holders.set(name, holder);
    holder.held += change;
    if (change > 0) return;
    for (const admit of holder.waiting) {
      if (holder.held >= this.capacity) break;
      admit();
    }
    if (holder.held === 0) this.#holders.delete(name);
  }
}
