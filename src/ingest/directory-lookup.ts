import type { Database } from '../db/database.js';
import { PlatformLoader } from '../db/platform-loader.js';
import { SharedCache } from '../db/shared-cache.js';
import type { Signals } from '../db/signals.js';
import type { DirectoryProject, DirectoryUser, Prisma } from '../generated/prisma/client.js';

interface Entry {
  platformId: string;
  id: string;
}

type Where = { OR: { platformId: string; id: { in: string[] } }[] };
type Load<Row> = (key: string) => Promise<Row | null>;

const NAME_TTL_MS = 60_000;

// Platform ids hold no slash, so the first one ends the platform.
const keyOf = (platformId: string, id: string) => `${platformId}/${id}`;

/** Reads the directory. Look-ups made in the same turn share one statement, whichever requests they come from. */
export class DirectoryLookup {
  readonly #userLoader: Load<DirectoryUser>;
  readonly #projectLoader: Load<DirectoryProject>;
  readonly #users: SharedCache<DirectoryUser | null>;
  readonly #projects: SharedCache<DirectoryProject | null>;

  constructor(database: Database, signals: Signals) {
    this.#userLoader = createLoader(database, (prisma, where) => prisma.directoryUser.findMany({ where }));
    this.#projectLoader = createLoader(database, (prisma, where) => prisma.directoryProject.findMany({ where }));
    const cache = <Value>(topic: string, ttlMs: number, load: Load<Value>) =>
      new SharedCache({ signals, topic, ttlMs, load });
    this.#users = cache('user', NAME_TTL_MS, this.#userLoader);
    this.#projects = cache('project', NAME_TTL_MS, this.#projectLoader);
  }

  currentUser(platformId: string, id: string): Promise<DirectoryUser | null> {
    return this.#userLoader(keyOf(platformId, id));
  }

  currentProject(platformId: string, id: string): Promise<DirectoryProject | null> {
    return this.#projectLoader(keyOf(platformId, id));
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
function createLoader<Row extends Entry>(
  database: Database,
  find: (prisma: Prisma.TransactionClient, where: Where) => Promise<Row[]>,
): Load<Row> {
  const loader = new PlatformLoader<Entry, Row | null>(database, async ({ prisma }, entries) => {
    const idsByPlatform = new Map<string, Set<string>>();
    for (const { platformId, id } of entries) {
      idsByPlatform.set(platformId, (idsByPlatform.get(platformId) ?? new Set<string>()).add(id));
    }
    const rows = await find(prisma, {
      OR: [...idsByPlatform].map(([platformId, ids]) => ({ platformId, id: { in: [...ids] } })),
    });
    const found = new Map(rows.map((row) => [keyOf(row.platformId, row.id), row]));
    return entries.map(({ platformId, id }) => found.get(keyOf(platformId, id)) ?? null);
  });
  return (key) => loader.load({ platformId: key.slice(0, key.indexOf('/')), id: key.slice(key.indexOf('/') + 1) });
}
