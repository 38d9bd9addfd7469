import type { LookupAddress, LookupOptions } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { LRUCache } from 'lru-cache';

type Find = (host: string, options: LookupOptions & { all: true }) => Promise<LookupAddress[]>;

const KNOWN_MS = 5 * 60_000;

/**
 * Looks up receivers' names, one at a time for each platform. A look-up cannot be cancelled and Node runs only two at
 * once, so a platform whose name servers stall would otherwise hold up all others, and connections to the database.
 */
export class HostNames {
  readonly #last = new Map<string, Promise<unknown>>();
  /** Used only in place of waiting, so that a platform's working receivers do not suffer from its stalling one. */
  readonly #known = new LRUCache<string, LookupAddress[]>({ max: 10_000, ttl: KNOWN_MS });

  constructor(private readonly find: Find = lookup) {}

  /** Without a platform, the name is one of the operator's, and waits for no other. */
  async addressesOf(
    { host, platformId }: { host: string; platformId?: string },
    signal: AbortSignal,
    options: LookupOptions = {},
  ): Promise<LookupAddress[]> {
    // No platform id has a space.
    const line = platformId ?? ` ${host}`;
    const key = `${line} ${host}`;
    const before = this.#last.get(line);
    const known = before && this.#known.get(key);
    if (known) return known;
    const found = (before ?? Promise.resolve()).then(async () => {
      signal.throwIfAborted();
      const addresses = await this.find(host, { ...options, all: true });
      this.#known.set(key, addresses);
      return addresses;
    });
    const leave = () => this.#last.get(line) === ended && this.#last.delete(line);
    const ended: Promise<unknown> = found.then(leave, leave);
    this.#last.set(line, ended);
    return found;
  }
}
