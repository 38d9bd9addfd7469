import type { BackgroundJob } from '../db/background-job.js';
import { withLease } from '../db/lease.js';
import type { Core } from '../wiring/core.js';
import { AlertRules } from './alert-rules.js';
import { Evaluator } from './evaluator.js';
import { pruneGroups } from './rule-state.js';

export function createAlerts(core: Core) {
  const { database, settings } = core;
  const evaluator = new Evaluator(core);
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
  return { rules: new AlertRules(core), jobs };
}
