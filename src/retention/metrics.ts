import { Counter, Gauge } from 'prom-client';
import type { Database } from '../db/database.js';
import type { Metrics } from '../foundation/metrics.js';
import type { Prisma } from '../generated/prisma/client.js';

export type RetentionMetrics = ReturnType<typeof createRetentionMetrics>;

export interface RetentionMetricsParts {
  database: Database;
  metrics: Metrics;
}

export function createRetentionMetrics({ metrics, database }: RetentionMetricsParts) {
  const { named } = metrics;
  // Read from the database, so that every node reports a purge that another node or a command ran.
  const platforms = (name: string, help: string, where: Prisma.PurgeStateWhereInput) =>
    new Gauge({
      ...named(name, help),
      async collect() {
        // The other metrics matter most while the database is down.
        const count = await database.prisma.purgeState.count({ where }).catch(() => undefined);
        if (count !== undefined) this.set(count);
      },
    });
  platforms('purge_failing_platforms', 'Platforms whose last purge failed.', { error: { not: null } });
  platforms('purge_held_platforms', 'Platforms whose last purge was held up.', { heldUp: { not: null } });
  return {
    purged: new Counter(named('events_purged_total', 'Events that this node purged.')),
    erased: new Counter(named('events_erased_total', 'Events whose details this node erased.')),
    purgeFailures: new Counter({
      ...named('purge_failures_total', 'Purges that failed on this node, by stage.'),
      labelNames: ['stage'],
    }),
  };
}
