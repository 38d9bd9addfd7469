import { Counter, Gauge } from 'prom-client';
import type { Database } from '../db/database.js';
import type { Logger } from '../foundation/logger.js';
import type { Metrics } from '../foundation/metrics.js';
import { readBacklogs } from '../log/browsing/backlog.js';
import { SEVERITIES } from './rule.js';
import { findBacklogs } from './rule-state.js';

export type AlertMetrics = ReturnType<typeof createAlertMetrics>;

interface AlertMetricsParts {
  database: Database;
  logger: Logger;
  metrics: Metrics;
}

export function createAlertMetrics({ database, logger, metrics: { named } }: AlertMetricsParts) {
  const raised = new Counter({
    ...named('alerts_raised_total', 'Alerts that this node raised, by severity.'),
    labelNames: ['severity'],
  });
  for (const severity of SEVERITIES) raised.inc({ severity }, 0);
  const lag = new Gauge(
    named(
      'alert_lag_events',
      'Events that alert rules have yet to read, over all platforms. Zero on a node that is not evaluating.',
    ),
  );

  async function readDelays(): Promise<[platform: string, seconds: number][]> {
    const { sql } = database;
    const behind = await findBacklogs(sql);
    const backlogs = await readBacklogs(sql, behind);
    return behind.map(({ platformId }, at) => [platformId, backlogs[at]?.lagSeconds ?? 0]);
  }
  // Read from the database at each scrape, so it also shows when no node is evaluating.
  new Gauge({
    ...named('alert_lag_seconds', "Age of the first event that one of a platform's rules has yet to read, if any."),
    labelNames: ['platform'],
    async collect() {
      const delays = await readDelays().catch((err) => {
        // The other metrics matter most when the database is down.
        logger.warn({ err }, 'could not read how far alert rules are behind');
        return [];
      });
      this.reset();
      for (const [platform, seconds] of delays) this.set({ platform }, seconds);
    },
  });
  return { raised, lag };
}
