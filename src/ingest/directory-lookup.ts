import DataLoader from 'dataloader';
import type { Database } from '../db/database.js';
import { SharedCache } from '../db/shared-cache.js';
import type { Signals } from '../db/signals.js';
import type { DirectoryProject, DirectoryUser } from '../generated/prisma/client.js';

interface Entry {
  platformId: string;
  id: string;
}

type Where = { OR: { platformId: string; id: { in: string[] } }[] };

const NAME_TTL_MS = 60_000;

// Platform ids hold no slash, so the first one ends the platform.
const keyOf = (platformId: string, id: string) => `${platformId}/${id}`;

/** Reads the directory. Look-ups made in the same turn share one statement, whichever requests they come from. */
export class DirectoryLookup {
  readonly #userLoader: DataLoader<string, DirectoryUser | null>;
  readonly #projectLoader: DataLoader<string, DirectoryProject | null>;
  readonly #users: SharedCache<DirectoryUser | null>;
  readonly #projects: SharedCache<DirectoryProject | null>;

  constructor({ prisma }: Database, signals: Signals) {
    this.#userLoader = createLoader((where) => prisma.directoryUser.findMany({ where }));
    this.#projectLoader = createLoader((where) => prisma.directoryProject.findMany({ where }));
    const cache = <Value>(topic: string, ttlMs: number, loader: DataLoader<string, Value>) =>
      new SharedCache({ signals, topic, ttlMs, load: (key) => loader.load(key) });
    this.#users = cache('user', NAME_TTL_MS, this.#userLoader);
    this.#projects = cache('project', NAME_TTL_MS, this.#projectLoader);
  }

  currentUser(platformId: string, id: string): Promise<DirectoryUser | null> {
    return this.#userLoader.load(keyOf(platformId, id));
  }

  currentProject(platformId: string, id: string): Promise<DirectoryProject | null> {
    return this.#projectLoader.load(keyOf(platformId, id));
  }

  cachedUser(platformId: string, id: string): Promise<DirectoryUser | null> {
    return this.#users.get(keyOf(platformId, id));
  }

  cachedProject(platformId: string, id: string): Promise<DirectoryProject | null> {
    return this.#projects.get(keyOf(platformId, id));
  }

  userChanged(platformId: string, id: string): void {
    this.#users.changed(keyOf(platformId, id));
  }

  projectChanged(platformId: string, id: string): void {
    this.#projects.changed(keyOf(platformId, id));
  }

  forgetAll(): void {
    this.#users.changed(null);
    this.#projects.changed(null);
  }
}

/** Caches nothing, so one loader can serve every request and a long subscription still sees renames. */
function createLoader<Row extends Entry>(find: (where: Where) => Promise<Row[]>): DataLoader<string, Row | null> {
  return new DataLoader(
    async (keys) => {
      const idsByPlatform = new Map<string, Set<string>>();
      for (const key of keys) {
        const platformId = key.slice(0, key.indexOf('/'));
        idsByPlatform.set(
          platformId,
          (idsByPlatform.get(platformId) ?? new Set<string>()).add(key.slice(platformId.length + 1)),
        );
      }
      const rows = await find({
        OR: [...idsByPlatform].map(([platformId, ids]) => ({ platformId, id: { in: [...ids] } })),
      });
      const found = new Map(rows.map((row) => [keyOf(row.platformId, row.id), row]));
      return keys.map((key) => found.get(key) ?? null);
    },
    { cache: false, maxBatchSize: 5000 },
  );
}
