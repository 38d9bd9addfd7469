import { AuditlineError } from './errors.js';

/** Bounds how much of something each platform or credential holds on this node. */
export class Quota {
  readonly #held = new Map<string, number>();

  constructor(
    private readonly limit: number,
    private readonly code: 'RATE_LIMITED' | 'LIMIT_EXCEEDED',
    private readonly refusal: (held: number) => string,
  ) {}

  /** Counts the amount until the result is called. Throws if the holder is already at its limit. */
  take(holder: string, amount: number): () => void {
    const held = this.#held.get(holder) ?? 0;
    if (held >= this.limit) throw new AuditlineError(this.code, this.refusal(held));
    this.#held.set(holder, held + amount);
    return () => {
      const left = (this.#held.get(holder) ?? amount) - amount;
      if (left > 0) this.#held.set(holder, left);
      else this.#held.delete(holder);
    };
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
