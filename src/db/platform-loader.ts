import DataLoader from 'dataloader';
import type { Database, Share } from './database.js';

/** A platform with more look-ups than this in a batch has them read on its own share. */
const FEW = 20;
const BATCH = 2000;

/**
 * Batches the look-ups made in one turn, and caches nothing. Platforms that ask for little share a read, so that many
 * quiet ones cost no more than one. A platform that asks for much waits for its own, and nobody waits with it.
 */
export class PlatformLoader<Key extends { platformId: string }, Value> {
  readonly #loader: DataLoader<Key, { value: Promise<Value> }>;

  /** `read` resolves to one value per key, in order. */
  constructor(database: Database, read: (share: Share, keys: Key[]) => Promise<Value[]>) {
    const readAll = async (keys: readonly Key[]) => {
      const counts = new Map<string, number>();
      for (const { platformId } of keys) counts.set(platformId, (counts.get(platformId) ?? 0) + 1);
      const batches = new Map<string | null, { keys: Key[]; values: Promise<Value[]> }>();
      const start = (owner: string | null) => {
        const share = owner === null ? database : database.of(owner, 'lookups');
        const keys: Key[] = [];
        // It is read once the loop below has filled it.
        return { keys, values: Promise.resolve().then(() => read(share, keys)) };
      };
      return keys.map((key) => {
        const alone = counts.size === 1 || (counts.get(key.platformId) ?? 0) > FEW;
        const owner = alone ? key.platformId : null;
        const batch = batches.get(owner) ?? start(owner);
        batches.set(owner, batch);
        const at = batch.keys.push(key) - 1;
        return { value: batch.values.then((values) => values[at] as Value) };
      });
    };
    this.#loader = new DataLoader(readAll, { cache: false, maxBatchSize: BATCH });
  }

  async load(key: Key): Promise<Value> {
    return (await this.#loader.load(key)).value;
  }
}
