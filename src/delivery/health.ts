import type { Database } from '../db/database.js';
import { PlatformLoader } from '../db/platform-loader.js';
import { type Sql, textArray } from '../db/sql.js';
import type { Destination } from '../generated/prisma/client.js';
import { type Backlog, readBacklogs } from '../log/browsing/backlog.js';

export type DestinationStatus = 'ACTIVE' | 'FAILING' | 'PAUSED' | 'PLAN_DISABLED';

export interface Health extends Backlog {
  status: DestinationStatus;
  setAsideCount: number;
}

type State = Pick<Destination, 'platformId' | 'id' | 'position' | 'paused' | 'failures'>;

interface HealthParts {
  database: Database;
}

/** What a destination's row does not say by itself. It checks no permission: the caller already holds the row. */
export class HealthReader {
  readonly #known = new WeakMap<Destination, Promise<Health>>();
  readonly #loader: PlatformLoader<Destination, Health>;

  constructor({ database }: HealthParts) {
    this.#loader = new PlatformLoader(database, ({ sql }, rows) => readHealth(sql, rows));
  }

  of(destination: Destination): Promise<Health> {
    const health = this.#known.get(destination) ?? this.#loader.load(destination);
    this.#known.set(destination, health);
    return health;
  }
}

/** In the order given, with two statements however many there are. */
export async function readHealth(sql: Sql, destinations: readonly State[]): Promise<Health[]> {
  const backlogs = await readBacklogs(sql, destinations);
  const rows = await sql.query<{ place: number; planDisabled: boolean; setAsideCount: number }>(
    `SELECT place, NOT audit_log_enabled AS "planDisabled", (
       SELECT count(*) FROM set_aside_event WHERE platform_id = platform.id AND destination_id = destination
     ) AS "setAsideCount"
     FROM platform JOIN unnest($1::text[], $2::text[]) WITH ORDINALITY wanted (owner, destination, place) ON id = owner
     WHERE id = ANY($1::text[])`,
    [textArray(destinations.map(({ platformId }) => platformId)), textArray(destinations.map(({ id }) => id))],
  );
  const found = new Map(rows.map((row) => [row.place - 1, row]));
  return destinations.map((destination, index) => ({
    lag: 0,
    lagSeconds: 0,
    ...backlogs[index],
    status: statusOf(destination, found.get(index)?.planDisabled ?? false),
    setAsideCount: found.get(index)?.setAsideCount ?? 0,
  }));
}

function statusOf({ paused, failures }: State, planDisabled: boolean): DestinationStatus {
  if (paused) return 'PAUSED';
  if (planDisabled) return 'PLAN_DISABLED';
  return failures > 0 ? 'FAILING' : 'ACTIVE';
}
