import { createHmac } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Database } from '../db/database.js';
import { FairShare } from '../db/fair-share.js';
import type { Signals } from '../db/signals.js';
import { Stride } from '../db/stride.js';
import { levelOf } from '../foundation/failures.js';
import type { Logger } from '../foundation/logger.js';
import type { Secrets } from '../foundation/secrets.js';
import type { Settings } from '../foundation/settings.js';
import type { AlertRule } from '../generated/prisma/client.js';
import type { Trail } from '../ingest/trail.js';
import { LOG_GREW } from '../log/appending/writer.js';
import { readHead } from '../log/head.js';
import { commit, evaluate, type Goal } from './evaluation.js';
import { Matcher } from './matcher.js';
import type { AlertMetrics } from './metrics.js';
import { type Backlog, findBacklogs, movePositions } from './rule-state.js';

/** The pause between rounds. However fast a log grows, it is read in a few large steps a second. */
const PACE_MS = 250;
/** Covers a lost signal. */
const POLL_MS = 2000;
const RULES_PER_READ = 20;
/** Characters of filters, past which a read takes no more rules. Planning it must take far less than a stride may. */
const FILTERS_PER_READ = 4000;

const STEPS = { name: 'alert rules', patient: true };

interface EvaluatorParts {
  database: Database;
  logger: Logger;
  secrets: Secrets;
  settings: Settings;
  signals: Signals;
  trail: Trail;
}

/**
 * Follows every platform's log for its rules. Each platform goes at its own pace, one short step at a time, and a few
 * platforms' steps run at once. So one whose rules are slow falls behind alone.
 */
export class Evaluator {
  readonly #hashKey: Buffer;
  readonly #steps: FairShare;
  /** By the first rule of a read. */
  readonly #strides = new LRUCache<string, Stride>({ max: 10_000, memoMethod: () => new Stride() });

  constructor(
    private readonly parts: EvaluatorParts,
    private readonly metrics: AlertMetrics,
  ) {
    // The signing key is the one secret that all nodes are made to share.
    this.#hashKey = createHmac('sha256', parts.secrets.signingKey).update('auditline alert groups').digest();
    // The larger part of the pool stays free for writes.
    this.#steps = new FairShare(Math.ceil(parts.settings.poolSize * 0.4));
  }

  async run(signal: AbortSignal): Promise<void> {
    const { database, signals } = this.parts;
    const running = new Map<string, Promise<void>>();
    const ending = new AbortController();
    const ended = AbortSignal.any([signal, ending.signal]);
    setMaxListeners(0, ended);
    let due = 0;
    const wake = () => {
      due = 0;
    };
    const start = (backlog: Backlog) =>
      this.#catchUp(backlog, ended).then((moved) => {
        running.delete(backlog.platformId);
        // The log may have grown meanwhile. After a failure, the poll is soon enough.
        if (moved) wake();
      });
    const stopListening = signals.on(LOG_GREW, wake);
    try {
      while (!signal.aborted) {
        if (performance.now() >= due) {
          due = performance.now() + POLL_MS;
          const backlogs = await findBacklogs(database.sql);
          this.metrics.lag.set(backlogs.reduce((sum, { head, position }) => sum + head - position, 0));
          for (const backlog of backlogs) {
            if (!running.has(backlog.platformId)) running.set(backlog.platformId, start(backlog));
          }
        }
        await sleep(PACE_MS, undefined, { signal }).catch(() => {});
      }
    } finally {
      stopListening();
      ending.abort();
      await Promise.all(running.values());
      this.metrics.lag.set(0);
    }
  }

  /** Brings a platform's rules to the end of its log, a step for each in turn. Resolves to whether any moved. */
  async #catchUp({ platformId, head }: Backlog, signal: AbortSignal): Promise<boolean> {
    const { prisma, sql } = this.parts.database.of(platformId, 'background', signal);
    const inTurn = <T>(step: () => Promise<T>) =>
      this.#steps.run({ platformId, lane: STEPS, signal }, step).catch((err) => {
        if (signal.aborted) return undefined;
        this.parts.logger[levelOf(err)]({ err, platformId }, 'could not evaluate alert rules');
        return undefined;
      });
    let moved = false;
    for (let end: number | undefined = head; end !== undefined; ) {
      const goal: Goal = { platformId, head: end };
      const where = { platformId, enabled: true, position: { lt: goal.head } };
      const rules = await inTurn(() => prisma.alertRule.findMany({ where, orderBy: { id: 'asc' } }));
      let more = false;
      for (const read of intoReads(rules ?? [])) {
        const through = await inTurn(() => this.#step(goal, read, signal));
        moved ||= through !== undefined;
        more ||= through !== undefined && through < goal.head;
      }
      // The end is read anew, so that a platform's quick rules go on while its slow ones catch up.
      end = more ? (await inTurn(() => readHead(sql, platformId)))?.size : undefined;
    }
    return moved;
  }

  /** Resolves to the sequence that the rules have reached, or undefined if one of them was changed meanwhile. */
  async #step(goal: Goal, rules: Read, signal: AbortSignal): Promise<number | undefined> {
    const { sql } = this.parts.database.of(goal.platformId, 'background', signal);
    const matchers = rules.map((rule) => new Matcher(rule, this.#hashKey));
    const step = await evaluate(sql, goal, matchers, this.#strides.memo(rules[0].id));
    // Most steps find nothing to store, and need no transaction.
    const quiet = step.groups.length === 0 && step.alerts.length === 0;
    if (!(await (quiet ? movePositions(sql, step.platformId, step.moves) : commit(this.parts, step)))) return undefined;
    for (const { matcher } of step.alerts) this.metrics.raised.inc({ severity: matcher.definition.severity });
    return step.through;
  }
}

/** Rules that share one pass over the log. */
type Read = [AlertRule, ...AlertRule[]];

function intoReads(rules: readonly AlertRule[]): Read[] {
  const reads: Read[] = [];
  let characters = 0;
  for (const rule of rules) {
    const last = reads.at(-1);
    const { length } = JSON.stringify(rule.filter);
    characters += length;
    if (last && last.length < RULES_PER_READ && characters <= FILTERS_PER_READ) {
      last.push(rule);
    } else {
      reads.push([rule]);
      characters = length;
    }
  }
  return reads;
}
