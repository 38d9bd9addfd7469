import { envelopeOf } from '../catalog/envelope.js';
import type { Database } from '../db/database.js';
import type { Sql } from '../db/sql.js';
import { AuditlineError, hasCode, quote } from '../foundation/errors.js';
import { refusedData } from '../foundation/failures.js';
import type { Logger } from '../foundation/logger.js';
import type { Metrics } from '../foundation/metrics.js';
import type { Intake } from '../ingest/intake.js';
import { firstDifference, repeatConflict } from '../ingest/repeats.js';
import { SYSTEM_ACTOR, type Trail } from '../ingest/trail.js';
import { appendLocked } from '../log/appending/append.js';
import type { Draft } from '../log/appending/draft.js';
import { lockHead } from '../log/head.js';
import type { StoredEvent } from '../log/stored-event.js';
import { batchesOf, claim, deleteOrphans, type InboxRow, remove, rewrite } from './rows.js';
import type { Seal, Waiting } from './seal.js';

export interface MoverParts {
  database: Database;
  intake: Intake;
  logger: Logger;
  metrics: Metrics;
  trail: Trail;
}

type Ready = { row: InboxRow; waiting: Waiting; draft: Draft; fault?: undefined };
type Failed = { row: InboxRow; waiting?: Waiting; fault: AuditlineError };

/** Appends events and deletes their rows in one transaction, so any number of nodes may try, and die at any point. */
export class Mover {
  constructor(
    private readonly parts: MoverParts,
    private readonly seal: Seal,
  ) {}

  /** Deals with all that the platform's inbox holds at the call. */
  async drain(platformId: string, signal?: AbortSignal): Promise<void> {
    const { database, logger } = this.parts;
    const { sql } = database.of(platformId, 'background', signal);
    const orphans = await deleteOrphans(sql, platformId);
    if (orphans > 0) logger.warn({ platformId, events: orphans }, "deleted a deleted platform's events from the inbox");
    for await (const rows of batchesOf(sql, platformId, 'waiting')) {
      signal?.throwIfAborted();
      try {
        await this.#move(platformId, await Promise.all(rows.map((row) => this.#prepare(platformId, row))));
      } catch (error) {
        // The platform has been deleted, and its rows with it.
        if (hasCode(error, 'BAD_USER_INPUT')) return;
        throw error;
      }
    }
  }

  /** Outside the transaction, since the directory's names may need a connection. */
  async #prepare(platformId: string, row: InboxRow): Promise<Ready | Failed> {
    const waiting = this.seal.open(platformId, row);
    if (waiting instanceof Error) return { row, fault: waiting };
    try {
      return { row, waiting, draft: await this.parts.intake.complete({ ...waiting.content }) };
    } catch (error) {
      // Another node's limits may be wider. A refusal with a cause comes from the database, and passes.
      const isFinal = error instanceof AuditlineError && error.code === 'LIMIT_EXCEEDED' && !error.cause;
      if (!isFinal) throw error;
      return { row, waiting, fault: error };
    }
  }

  /** If the database refuses the batch for what it holds, halves are tried until the event at fault is alone. */
  async #move(platformId: string, items: (Ready | Failed)[]): Promise<void> {
    const { database, logger, metrics, trail } = this.parts;
    try {
      const { stored, failed } = await database
        .of(platformId, 'background')
        .sqlTransaction((sql) => this.#store(sql, platformId, items));
      metrics.recordedEvents.inc(stored);
      if (stored + failed.length > 0) trail.announce(platformId);
      for (const { row, fault } of failed) {
        logger.error(
          { platformId, position: row.position, code: fault.code },
          'an event in the inbox cannot be stored; see "auditline database inbox"',
        );
      }
    } catch (error) {
      const [first] = items;
      const state = refusedData(error);
      if (!state || !first) throw error;
      if (items.length > 1) {
        await this.#move(platformId, items.slice(0, items.length >> 1));
        return this.#move(platformId, items.slice(items.length >> 1));
      }
      if (first.fault) throw error;
      // The server's own message may quote the event.
      const fault = new AuditlineError('BAD_USER_INPUT', `The database refused it with SQLSTATE ${state}.`);
      await this.#move(platformId, [{ ...first, fault }]);
    }
  }

  async #store(sql: Sql, platformId: string, items: (Ready | Failed)[]) {
    // The head row first, as every writer takes it before the platform's other rows.
    await lockHead(sql, platformId);
    const seals = await claim(sql, platformId, items.map(rowOf));
    const ours = items.filter(({ row }) => seals.get(row.position) === row.seal);
    const ready = ours.flatMap((item) => (item.fault ? [] : item));
    const failed = ours.flatMap((item) => (item.fault ? item : []));
    const drafts = ready.map(({ draft }) => draft);
    const { appended, before, after } = await appendLocked(sql, platformId, drafts);

    const done = ready.filter((item, at) => {
      const outcome = appended[at];
      const fault = outcome?.duplicate && conflictOf(item, outcome.event);
      if (fault) failed.push({ ...item, fault });
      return !fault;
    });
    await remove(sql, platformId, done.map(rowOf));
    for (const { row, fault } of failed) await rewrite(sql, platformId, { ...row, failure: fault.message });
    if (failed.length > 0) await this.parts.trail.append(sql, SYSTEM_ACTOR, platformId, failed.map(noticeOf));
    return { stored: after.size - before.size, failed };
  }
}

const rowOf = ({ row }: { row: InboxRow }) => row;

function conflictOf({ waiting: { content, isDated }, draft }: Ready, stored: StoredEvent) {
  const sent = { ...content, ...envelopeOf(content), created: isDated ? content.created : null };
  // What was sent is gone, so it cannot be redacted again by earlier rules.
  const field = firstDifference(sent, draft, stored, { contentInFormat1: () => draft.content });
  return field === undefined ? undefined : repeatConflict(content.id, field);
}

/** Tells the log's readers that something happened which the log lacks. It names no person. */
function noticeOf({ row, waiting, fault }: Failed) {
  const { id, action } = waiting?.content ?? {};
  return {
    action: 'auditline.inbox.failed',
    status: 'FAILURE',
    description: `Could not store a committed ${action ? `${quote(action)} ` : ''}event`,
    data: { position: row.position, eventId: id, eventAction: action, code: fault.code, reason: fault.message },
  } as const;
}
