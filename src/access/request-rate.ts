import { LRUCache } from 'lru-cache';

/** A token bucket per credential on this node. It holds one second's worth. */
export class RequestRate {
  readonly #buckets = new LRUCache<string, { tokens: number; at: number }>({ max: 20_000 });

  constructor(readonly perSecond: number) {}

  take(credential: string): boolean {
    const now = performance.now();
    const bucket = this.#buckets.get(credential) ?? { tokens: this.perSecond, at: now };
    this.#buckets.set(credential, bucket);
    bucket.tokens = Math.min(this.perSecond, bucket.tokens + ((now - bucket.at) * this.perSecond) / 1000);
    bucket.at = now;
    if (bucket.tokens < 1) return false;
    bucket.tokens--;
    return true;
  }
}
