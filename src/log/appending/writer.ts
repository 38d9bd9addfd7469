import { setImmediate as nextTurn } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Database } from '../../db/database.js';
import type { Signals } from '../../db/signals.js';
import { AuditlineError } from '../../foundation/errors.js';
import type { Metrics } from '../../foundation/metrics.js';
import type { Limits } from '../../foundation/settings.js';
import type { Head } from '../head.js';
import { appendAfter, appendLocked } from './append.js';
import type { BareDraft } from './draft.js';
import type { Appended, AppendResult } from './numbering.js';
import { SharedCommit } from './shared-commit.js';

/** The signal that a platform's log has new events. Its key is the platform id. */
export const LOG_GREW = 'log';

// A group stops growing here, which bounds how long one commit holds the head row.
const GROUP_EVENTS = 1000;
const GROUP_BYTES = 4 * 1024 * 1024;
/** With more platforms than this waiting for a commit, small groups share one. */
const BUSY_PLATFORMS = 4;

export type Outcome = Appended | Error;

interface Request {
  drafts: readonly BareDraft[];
  bytes: number;
  settle(outcomes: Outcome[]): void;
}

interface Queue {
  requests: Request[];
  bytes: number;
  drained?: Promise<void>;
}

/** Group commit: while one transaction runs for a platform, its next requests gather and share the following one. */
export class LogWriter {
  readonly #queues = new Map<string, Queue>();
  /** The head after our last append, and whether nothing has lately got in the way of an unlocked append. */
  readonly #heads = new LRUCache<string, { head: Head; quiet: boolean }>({ max: 10_000 });
  /** Citus cannot commit for several platforms in one statement. */
  readonly #shared: SharedCommit | undefined;
  #closed = false;

  constructor(
    private readonly database: Database,
    private readonly signals: Signals,
    private readonly limits: Limits,
    private readonly metrics: Metrics,
  ) {
    this.#shared = database.hasCitus ? undefined : new SharedCommit(database.sql);
  }

  /** Resolves after the commit, with one outcome per draft. Throws if too much is already waiting. */
  write(platformId: string, drafts: readonly BareDraft[]): Promise<Outcome[]> {
    if (this.#closed) throw new AuditlineError('UNAVAILABLE', 'This node is shutting down. Retry shortly.');
    const queue = this.#queues.get(platformId) ?? { requests: [], bytes: 0 };
    if (queue.bytes >= this.limits.pendingBytes) {
      throw new AuditlineError(
        'RATE_LIMITED',
        'Too much of this platform is waiting for commit (AUDITLINE_MAX_PENDING_BYTES). Retry shortly.',
      );
    }
    const bytes = drafts.reduce((sum, draft) => sum + draft.size, 0);
    queue.bytes += bytes;
    this.metrics.pendingEvents.inc(drafts.length);
    this.#queues.set(platformId, queue);
    queue.drained ??= this.#drain(platformId, queue);
    return new Promise((settle) => queue.requests.push({ drafts, bytes, settle }));
  }

  /** Refuses new writes and finishes those already accepted. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#queues.values()].map((queue) => queue.drained));
  }

  async #drain(platformId: string, queue: Queue): Promise<void> {
    // Not a delay: it lets the requests that have already arrived join the first group.
    await nextTurn();
    while (queue.requests.length > 0) {
      const group = takeGroup(queue.requests);
      const outcomes = await this.#commit(
        platformId,
        group.flatMap((request) => request.drafts),
      );
      // Those who waited behind an outage would each wait for it again.
      const outage = outcomes.find((outcome) => outcome instanceof AuditlineError && outcome.code === 'UNAVAILABLE');
      let at = 0;
      for (const { drafts, bytes, settle } of outage ? [...group, ...queue.requests.splice(0)] : group) {
        settle(outage && at >= outcomes.length ? drafts.map(() => outage) : outcomes.slice(at, at + drafts.length));
        at += drafts.length;
        queue.bytes -= bytes;
        this.metrics.pendingEvents.dec(drafts.length);
      }
    }
    this.#queues.delete(platformId);
  }

  /** If the database refuses a group for a reason of its own, halves are tried until the event at fault is alone. */
  async #commit(platformId: string, drafts: BareDraft[]): Promise<Outcome[]> {
    try {
      const stopTimer = this.metrics.commitSeconds.startTimer();
      const { appended, before, after } = await this.#append(platformId, drafts);
      stopTimer();
      this.metrics.recordedEvents.inc(after.size - before.size);
      if (after.size > before.size) this.signals.send(LOG_GREW, platformId);
      return appended;
    } catch (error) {
      this.#heads.delete(platformId);
      if (error instanceof AuditlineError || drafts.length === 1) {
        return drafts.map(() => (error instanceof Error ? error : new Error(String(error))));
      }
      const half = drafts.length >> 1;
      return [
        ...(await this.#commit(platformId, drafts.slice(0, half))),
        ...(await this.#commit(platformId, drafts.slice(half))),
      ];
    }
  }

  /** One round trip while this node is the only writer and ids are new; a locking transaction otherwise. */
  async #append(platformId: string, drafts: BareDraft[]): Promise<AppendResult> {
    const last = this.#heads.get(platformId);
    const share = this.database.of(platformId, 'appends');
    let result: AppendResult | undefined;
    if (last?.quiet && this.#queues.size > BUSY_PLATFORMS && this.#shared?.takes(drafts)) {
      result = await this.#shared.append(platformId, last.head, drafts);
    } else if (last?.quiet) {
      result = await appendAfter(share.sql, platformId, last.head, drafts).catch((error) => {
        // Most likely a repeated id, for which Citus has no code of its own. Any other fault comes again below.
        if (error instanceof AuditlineError) throw error;
        return undefined;
      });
    }
    result ??= await share.sqlTransaction((sql) => appendLocked(sql, platformId, drafts));
    const alone = !last || last.head.size === result.before.size;
    const allNew = result.after.size - result.before.size === drafts.length;
    this.#heads.set(platformId, { head: result.after, quiet: alone && allNew });
    return result;
  }
}

function takeGroup(requests: Request[]): Request[] {
  let count = 0;
  let events = 0;
  let bytes = 0;
  for (const request of requests) {
    if (events >= GROUP_EVENTS || bytes >= GROUP_BYTES) break;
    count++;
    events += request.drafts.length;
    bytes += request.bytes;
  }
  return requests.splice(0, count);
}
