import { AuditlineError } from '../errors.js';

/** Bounds how much of something each platform has waiting on this node. */
export class Quota {
  readonly #held = new Map<string, number>();

  constructor(
    private readonly limit: number,
    private readonly refusal: (held: number) => string,
  ) {}

  /** Counts the amount while the work runs. Refuses it if the platform is already at its limit. */
  async hold<T>(platform: string, amount: number, work: () => Promise<T> | T): Promise<T> {
    const held = this.#held.get(platform) ?? 0;
    if (held >= this.limit) throw new AuditlineError('RATE_LIMITED', `${this.refusal(held)} Retry shortly.`);
    this.#held.set(platform, held + amount);
    try {
      return await work();
    } finally {
      const left = (this.#held.get(platform) ?? amount) - amount;
      if (left > 0) this.#held.set(platform, left);
      else this.#held.delete(platform);
    }
  }
}
