import type { Database, Share } from '../db/database.js';
import { PlatformLoader } from '../db/platform-loader.js';
import type { Destination } from '../generated/prisma/client.js';
import { type Backlog, readBacklogs } from '../log/browsing/backlog.js';

export type DestinationStatus = 'ACTIVE' | 'FAILING' | 'PAUSED' | 'PLAN_DISABLED';

export interface Health extends Backlog {
  status: DestinationStatus;
  setAsideCount: number;
}

interface HealthParts {
  database: Database;
}

/** What a destination's row does not say by itself. It checks no permission: the caller already holds the row. */
export class HealthReader {
  readonly #known = new WeakMap<Destination, Promise<Health>>();
  readonly #loader: PlatformLoader<Destination, Health>;

  constructor({ database }: HealthParts) {
    this.#loader = new PlatformLoader(database, (share, rows) => this.#read(share, rows));
  }

  of(destination: Destination): Promise<Health> {
    const health = this.#known.get(destination) ?? this.#loader.load(destination);
    this.#known.set(destination, health);
    return health;
  }

  async #read({ prisma, sql }: Share, destinations: readonly Destination[]): Promise<Health[]> {
    const platformIds = { in: [...new Set(destinations.map(({ platformId }) => platformId))] };
    const backlogs = await readBacklogs(sql, destinations);
    const disabled = await prisma.platform.findMany({ where: { id: platformIds, auditLogEnabled: false } });
    const counts = await prisma.setAsideEvent.groupBy({
      by: ['destinationId'],
      where: { platformId: platformIds, destinationId: { in: destinations.map(({ id }) => id) } },
      _count: true,
    });
    const disabledIds = new Set(disabled.map(({ id }) => id));
    const countOf = new Map(counts.map(({ destinationId, _count }) => [destinationId, _count]));
    return destinations.map((destination, index) => ({
      lag: 0,
      lagSeconds: 0,
      ...backlogs[index],
      status: statusOf(destination, disabledIds.has(destination.platformId)),
      setAsideCount: countOf.get(destination.id) ?? 0,
    }));
  }
}

function statusOf({ paused, failures }: Destination, planDisabled: boolean): DestinationStatus {
  if (paused) return 'PAUSED';
  if (planDisabled) return 'PLAN_DISABLED';
  return failures > 0 ? 'FAILING' : 'ACTIVE';
}
