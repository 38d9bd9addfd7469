import { LRUCache } from 'lru-cache';
import type { Signals } from './signals.js';

export interface SharedCacheOptions<Value> {
  signals: Signals;
  topic: string;
  /** Bounds how stale an entry gets when a signal is lost. */
  ttlMs: number;
  load(key: string): Promise<Value>;
}

/** Remembers look-ups on this node, and forgets them on every node when one of them calls `changed`. */
export class SharedCache<Value> {
  readonly #entries: LRUCache<string, Promise<Value>>;

  constructor(private readonly options: SharedCacheOptions<Value>) {
    this.#entries = new LRUCache({ max: 20_000, ttl: options.ttlMs, ttlResolution: 50 });
    options.signals.on(options.topic, (key) => (key === null ? this.#entries.clear() : this.#entries.delete(key)));
  }

  get(key: string): Promise<Value> {
    const known = this.#entries.get(key);
    if (known) return known;
    const loading = this.options.load(key);
    this.#entries.set(key, loading);
    loading.catch(() => this.#entries.delete(key));
    return loading;
  }

  /** Call after the change has committed. Null forgets everything. */
  changed(key: string | null): void {
    this.options.signals.send(this.options.topic, key);
  }
}
