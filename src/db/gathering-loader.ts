import { setImmediate as nextTurn } from 'node:timers/promises';
import DataLoader from 'dataloader';

const BATCH_KEYS = 10_000;

/** Those that exist, by key. */
export type Find<Value> = (keys: readonly string[]) => Promise<Iterable<readonly [string, Value]>>;

/**
 * Look-ups gather while one statement runs and share the next, so however many there are, they take one connection.
 * None is answered by a statement that began before it was made.
 */
export function gatheringLoader<Value>(find: Find<Value>): (key: string) => Promise<Value | null> {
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
  return (key) => loader.load(key);
}
