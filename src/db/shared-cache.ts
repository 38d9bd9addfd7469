import { LRUCache } from 'lru-cache';
import type { Signals } from './signals.js';

const ENTRIES = 20_000;

export interface SharedCacheOptions<Value> {
  signals: Signals;
  topic: string;
  /** Bounds how stale an entry gets when a signal is lost. */
  ttlMs: number;
  load(key: string): Promise<Value>;
  /** The entry that a signal is about, if signals spell it differently. */
  keyOf?(signalled: string): string;
}

/** Remembers look-ups on this node, and forgets them on every node when one of them calls `changed`. */
export class SharedCache<Value> {
  readonly #loading = new Map<string, Promise<Value>>();
  readonly #found: LRUCache<string, Promise<Value>>;
  /** Kept apart, so that asking for what does not exist cannot push out what does. */
  readonly #missing: LRUCache<string, Promise<Value>>;

  constructor(private readonly options: SharedCacheOptions<Value>) {
    const bounds = { max: ENTRIES, ttl: options.ttlMs, ttlResolution: 50 };
    this.#found = new LRUCache(bounds);
    this.#missing = new LRUCache(bounds);
    options.signals.on(options.topic, (key) => {
      for (const entries of [this.#loading, this.#found, this.#missing]) {
        if (key === null) entries.clear();
        else entries.delete(options.keyOf?.(key) ?? key);
      }
    });
  }

  get(key: string): Promise<Value> {
    const known = this.#found.get(key) ?? this.#missing.get(key) ?? this.#loading.get(key);
    if (known) return known;
    const loading = this.options.load(key);
    this.#loading.set(key, loading);
    // A signal that came meanwhile has removed it: the answer may be from before that change.
    const finish = () => this.#loading.get(key) === loading && this.#loading.delete(key);
    loading.then((value) => finish() && (value === null ? this.#missing : this.#found).set(key, loading), finish);
    return loading;
  }

  /** Call after the change has committed. Null forgets everything. */
  changed(key: string | null): void {
    this.options.signals.send(this.options.topic, key);
  }
}
