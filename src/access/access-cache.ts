import { type Find, gatheringLoader } from '../db/gathering-loader.js';
import { SharedCache, type SharedCacheOptions } from '../db/shared-cache.js';

/** How long a node may go on believing a key, a role or a plan if the signal of its change is lost. */
export const ACCESS_TTL_MS = 2000;

interface AccessCacheOptions<Value> extends Pick<SharedCacheOptions<Value>, 'signals' | 'topic' | 'keyOf'> {
  find: Find<Value>;
}

/** A cache of what access depends on. However many credentials are tried or rechecked, they take one connection. */
export function accessCache<Value>({ find, ...options }: AccessCacheOptions<Value>): SharedCache<Value | null> {
  return new SharedCache({ ...options, ttlMs: ACCESS_TTL_MS, load: gatheringLoader(find) });
}
