import { setImmediate as nextTurn } from 'node:timers/promises';
import DataLoader from 'dataloader';
import { SharedCache, type SharedCacheOptions } from '../db/shared-cache.js';

/** How long a node may go on believing a key, a role or a plan if the signal of its change is lost. */
export const ACCESS_TTL_MS = 2000;

const BATCH_KEYS = 10_000;

interface AccessCacheOptions<Value> extends Pick<SharedCacheOptions<Value>, 'signals' | 'topic' | 'keyOf'> {
  /** Those that exist, by key. */
  find(keys: readonly string[]): Promise<Iterable<readonly [string, Value]>>;
}

/**
 * A cache of what access depends on. Misses gather while one statement runs and share the next, so however many
 * credentials are tried or rechecked, they take one connection.
 */
export function accessCache<Value>({ find, ...options }: AccessCacheOptions<Value>): SharedCache<Value | null> {
  let last: Promise<unknown> = Promise.resolve();
  const loader = new DataLoader<string, Value | null>(
    async (keys) => {
      const finding = last.then(() => find(keys));
      last = finding.catch(() => {});
      const found = new Map(await finding);
      return keys.map((key) => found.get(key) ?? null);
    },
    {
      cache: false,
      maxBatchSize: BATCH_KEYS,
      batchScheduleFn: (dispatch) => void last.then(() => nextTurn()).then(dispatch),
    },
  );
  return new SharedCache({ ...options, ttlMs: ACCESS_TTL_MS, load: (key) => loader.load(key) });
}
