import { Counter, Gauge } from 'prom-client';
import type { Prisma } from '../generated/prisma/client.js';
import type { Core } from '../wiring/core.js';

export type LifecycleMetrics = ReturnType<typeof createLifecycleMetrics>;

export function createLifecycleMetrics({ metrics, database }: Core) {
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
    refusedCheckpoints: new Counter(
      named('checkpoints_refused_total', 'Checkpoints not signed because the log contradicts an earlier one.'),
    ),
  };
}
