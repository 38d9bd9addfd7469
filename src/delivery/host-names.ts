import type { LookupAddress, LookupOptions } from 'node:dns';
import { lookup } from 'node:dns/promises';

type Find = (host: string, options: LookupOptions & { all: true }) => Promise<LookupAddress[]>;

/**
 * Looks up receivers' names, one at a time for each platform. A look-up cannot be cancelled and Node runs only two at
 * once, so a platform whose name servers stall would otherwise hold up all others, and connections to the database.
 */
export class HostNames {
  readonly #last = new Map<string | undefined, Promise<unknown>>();

  constructor(private readonly find: Find = lookup) {}

  /** Without a platform, the name is one of the operator's. */
  addressesOf(
    { host, platformId }: { host: string; platformId?: string },
    signal: AbortSignal,
    options: LookupOptions = {},
  ): Promise<LookupAddress[]> {
    const found = (this.#last.get(platformId) ?? Promise.resolve()).then(() => {
      signal.throwIfAborted();
      return this.find(host, { ...options, all: true });
    });
    const leave = () => this.#last.get(platformId) === ended && this.#last.delete(platformId);
    const ended: Promise<unknown> = found.then(leave, leave);
    this.#last.set(platformId, ended);
    return found;
  }
}
