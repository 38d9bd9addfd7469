import { createHmac } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Counter, Gauge } from 'prom-client';
import type { Database } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import { isUnavailable } from '../foundation/failures.js';
import type { Logger } from '../foundation/logger.js';
import type { Metrics } from '../foundation/metrics.js';
import type { Secrets } from '../foundation/secrets.js';
import type { AlertRule } from '../generated/prisma/client.js';
import type { Trail } from '../ingest/trail.js';
import { LOG_GREW } from '../log/appending/writer.js';
import { commit, evaluate } from './evaluation.js';
import { Matcher } from './matcher.js';
import { SEVERITIES } from './rule.js';
import { type Backlog, findBacklogs, type Move, movePositions } from './rule-state.js';

/** The pause between rounds. However fast a log grows, it is read in a few large steps a second. */
const PACE_MS = 250;
/** Covers a lost signal. */
const POLL_MS = 2000;
/** Twenty of the largest filters still fit the 65,535 parameters of a statement. */
const RULES_PER_READ = 20;

interface EvaluatorParts {
  database: Database;
  logger: Logger;
  metrics: Metrics;
  secrets: Secrets;
  signals: Signals;
  trail: Trail;
}

/** Follows every platform's log for its rules, in rounds that give each platform one step. */
export class Evaluator {
  readonly #hashKey: Buffer;
  readonly #raised: Counter<'severity'>;
  readonly #lag: Gauge;

  constructor(private readonly parts: EvaluatorParts) {
    // The signing key is the one secret that all nodes are made to share.
    this.#hashKey = createHmac('sha256', parts.secrets.signingKey).update('auditline alert groups').digest();
    const { named } = parts.metrics;
    this.#raised = new Counter({
      ...named('alerts_raised_total', 'Alerts that this node raised, by severity.'),
      labelNames: ['severity'],
    });
    for (const severity of SEVERITIES) this.#raised.inc({ severity }, 0);
    this.#lag = new Gauge(
      named(
        'alert_lag_events',
        'Events that alert rules have yet to read, over all platforms. Zero on a node that is not evaluating.',
      ),
    );
  }

  async run(signal: AbortSignal): Promise<void> {
    let due = 0;
    const stopListening = this.parts.signals.on(LOG_GREW, () => {
      due = 0;
    });
    try {
      while (!signal.aborted) {
        if (performance.now() >= due) {
          due = performance.now() + POLL_MS;
          while ((await this.#round(signal)) && !signal.aborted);
        }
        await sleep(PACE_MS, undefined, { signal }).catch(() => {});
      }
    } finally {
      stopListening();
      this.#lag.set(0);
    }
  }

  /** Resolves to true if a platform has more waiting than one step could take. */
  async #round(signal: AbortSignal): Promise<boolean> {
    const { database, logger } = this.parts;
    const backlogs = await findBacklogs(database.sql);
    this.#lag.set(backlogs.reduce((sum, { lag }) => sum + lag, 0));
    if (backlogs.length === 0) return false;
    const rulesOf = new Map(backlogs.map(({ platformId }): [string, AlertRule[]] => [platformId, []]));
    const where = { enabled: true, platformId: { in: [...rulesOf.keys()] } };
    for (const rule of await database.prisma.alertRule.findMany({ where })) rulesOf.get(rule.platformId)?.push(rule);

    const quiet: Move[] = [];
    let more = false;
    for (const backlog of backlogs) {
      const rules = rulesOf.get(backlog.platformId)?.filter(({ position }) => position < backlog.head) ?? [];
      while (rules.length > 0 && !signal.aborted) {
        try {
          if (await this.#step(backlog, rules.splice(0, RULES_PER_READ), quiet)) more = true;
        } catch (err) {
          if (isUnavailable(err)) throw err;
          logger.error({ err, platformId: backlog.platformId }, 'could not evaluate alert rules');
        }
      }
    }
    // Most steps find nothing to store, and all of those share this one write.
    if (quiet.length > 0) await movePositions(database.sql, quiet);
    return more;
  }

  async #step(backlog: Backlog, rules: readonly AlertRule[], quiet: Move[]): Promise<boolean> {
    const matchers = rules.map((rule) => new Matcher(rule, this.#hashKey));
    const step = await evaluate(this.parts.database.sql, backlog, matchers);
    if (step.groups.length === 0 && step.alerts.length === 0) quiet.push(...step.moves);
    else if (!(await commit(this.parts, step))) return false;
    for (const { matcher } of step.alerts) this.#raised.inc({ severity: matcher.definition.severity });
    return step.through < backlog.head;
  }
}
