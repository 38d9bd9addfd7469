import { AuditlineError } from './errors.js';

/** In a crowd, each holder has this part of the limit. */
const CROWDED_PART = 1 / 64;

/**
 * Bounds how much of something each platform or credential holds on this node. It is crowded while all together hold
 * `fullShares` times the limit.
 */
export class Quota {
  readonly #held = new Map<string, number>();
  #total = 0;

  constructor(
    private readonly limit: number,
    private readonly code: 'RATE_LIMITED' | 'LIMIT_EXCEEDED',
    private readonly refusal: (held: number) => string,
    private readonly fullShares = Number.POSITIVE_INFINITY,
  ) {}

  /** Counts the amount until the result is called. Throws if the holder is already at its limit. */
  take(holder: string, amount: number): () => void {
    const held = this.#held.get(holder) ?? 0;
    if (held >= this.limit) throw new AuditlineError(this.code, this.refusal(held));
    if (this.#total >= this.fullShares * this.limit && held + amount > this.limit * CROWDED_PART)
      throw new AuditlineError('RATE_LIMITED', 'This node is short of memory. Retry shortly, or on another node.');
    this.#add(holder, amount);
    return () => this.#add(holder, -amount);
  }

  #add(holder: string, change: number): void {
    const before = this.#held.get(holder) ?? 0;
    const after = Math.max(0, before + change);
    this.#total += Math.min(after, this.limit) - Math.min(before, this.limit);
    if (after > 0) this.#held.set(holder, after);
    else this.#held.delete(holder);
  }

  /** Counts the amount while the work runs. */
  async hold<T>(holder: string, amount: number, work: () => Promise<T> | T): Promise<T> {
    const release = this.take(holder, amount);
    try {
      return await work();
    } finally {
      release();
    }
  }
}
