import type { Access } from '../access/access.js';
import type { BackgroundJob } from '../db/background-job.js';
import type { Database } from '../db/database.js';
import { withLease } from '../db/lease.js';
import type { Signals } from '../db/signals.js';
import type { Logger } from '../foundation/logger.js';
import type { Metrics } from '../foundation/metrics.js';
import type { Secrets } from '../foundation/secrets.js';
import type { Settings } from '../foundation/settings.js';
import type { Trail } from '../ingest/trail.js';
import { AlertRules } from './alert-rules.js';
import { Evaluator } from './evaluator.js';
import { createAlertMetrics } from './metrics.js';
import { pruneGroups } from './rule-state.js';

interface AlertsParts {
  access: Access;
  database: Database;
  logger: Logger;
  metrics: Metrics;
  secrets: Secrets;
  settings: Settings;
  signals: Signals;
  trail: Trail;
}

export function createAlerts(parts: AlertsParts) {
  const { database, settings } = parts;
  const evaluator = new Evaluator(parts, createAlertMetrics(parts));
  const jobs: BackgroundJob[] = [
    {
      name: 'alerts',
      intervalMs: Math.min(1000, settings.leaseMs / 2),
      run: (signal) =>
        withLease(database.sql, { name: 'alerts', durationMs: settings.leaseMs, signal }, (held) =>
          evaluator.run(held),
        ),
    },
    { name: 'alert-groups', intervalMs: 60_000, run: (signal) => pruneGroups(database, signal) },
  ];
  return { rules: new AlertRules(parts), jobs };
}
