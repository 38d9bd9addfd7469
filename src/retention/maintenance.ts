// The steps that purges and erasures share. Both change events in small transactions. A purge first appends one signed
// record for up to a few thousand events; an erasure appends one in each transaction.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../db/database.js';
import { localSettings, type Sql } from '../db/sql.js';
import { AuditlineError, quote } from '../foundation/errors.js';
import type { Intake } from '../ingest/intake.js';
import type { Actor, ServiceEvent, Trail } from '../ingest/trail.js';
import { type RemovalAction, type Statement, signStatement } from '../integrity/removal.js';
import type { Signer } from '../integrity/signature.js';
import { appendLocked } from '../log/appending/append.js';
import { type Draft, toDraft } from '../log/appending/draft.js';
import { unknownPlatform } from '../log/head.js';
import type { SizedEvent } from '../log/removal/expiry.js';
import type { SigningKey } from '../proofs/signing-key.js';

/** Even if no two are neighbours, their ranges take a small part of the default event size. */
export const RECORD_EVENTS = 5000;
export const STEP_EVENTS = 100;
export const STEP_BYTES = 256 * 1024;
/** After each step, others get this many times as long as it took. */
const REST_FACTOR = 2;
/** On a busy node a step spends most of its time waiting, and resting for that too would starve the work. */
const MAX_REST_MS = 25;

export class LegalHold extends AuditlineError {
  constructor(platformId: string) {
    super('CONFLICT', `Platform ${quote(platformId)} is under a legal hold. Lift legalHold to purge or erase.`);
  }
}

export interface Policy {
  legalHold: boolean;
  retentionDays: number | null;
}

export interface RemovalRecord extends Omit<ServiceEvent, 'action' | 'data'> {
  action: RemovalAction;
  statement: Statement;
}

export interface MaintenanceParts {
  database: Database;
  intake: Intake;
  trail: Trail;
}

export class Maintenance {
  constructor(
    private readonly parts: MaintenanceParts,
    private readonly key: SigningKey,
  ) {}

  /** Resolves to the record's sequence. `confirm` runs in its transaction, and may throw to call it off. */
  async record(
    actor: Actor,
    platformId: string,
    record: RemovalRecord,
    confirm?: (sql: Sql, sequence: number, policy: Policy) => Promise<void>,
  ): Promise<number> {
    const { database, trail } = this.parts;
    const draft = await this.draftRecord(await this.key.signer(), actor, platformId, record);
    const sequence = await database.of(platformId, 'background').sqlTransaction(async (sql) => {
      const { after } = await appendLocked(sql, platformId, [draft]);
      // A change of policy appends an event too, so while the head row is ours none can slip in before this record.
      const policy = await requireNoHold(sql, platformId, '');
      await confirm?.(sql, after.size, policy);
      return after.size;
    });
    trail.announce(platformId);
    return sequence;
  }

  /** Needs no connection, so it can run inside a step. */
  async draftRecord(
    signer: Signer,
    { recordedBy, recordedByName }: Actor,
    platformId: string,
    { statement, ...event }: RemovalRecord,
  ): Promise<Draft> {
    const data = signStatement(signer, event.action, platformId, statement);
    // The record is never erased, so it gets no address or user agent. Its payload goes in after the intake, where
    // an operator's redaction keys or size limit could break the signature.
    const origin = { platformId, recordedBy, recordedByName, imported: false };
    const { content } = await this.parts.intake.prepare(event, origin);
    return toDraft({ ...content, data });
  }

  /**
   * A transaction that may change stored events. The platform's row makes such steps take turns, and orders them
   * with a legal hold and the platform's deletion. Appends never wait for that row, so a step takes the head row last.
   */
  step<T>(platformId: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.parts.database.of(platformId, 'background').sqlTransaction(async (sql) => {
      await sql.query(localSettings({ 'auditline.maintenance': 'on' }));
      await requireNoHold(sql, platformId, 'FOR NO KEY UPDATE');
      return work(sql);
    });
  }
}

async function requireNoHold(sql: Sql, platformId: string, lock: '' | 'FOR NO KEY UPDATE'): Promise<Policy> {
  const [policy] = await sql.query<Policy>(
    `SELECT legal_hold AS "legalHold", retention_days AS "retentionDays" FROM platform WHERE id = $1 ${lock}`,
    [platformId],
  );
  if (!policy) throw unknownPlatform(platformId);
  if (policy.legalHold) throw new LegalHold(platformId);
  return policy;
}

/** The sequences in small groups, with a rest between two groups unless `hurry` has aborted. */
export async function* inSteps(
  events: readonly SizedEvent[],
  { most = STEP_EVENTS, hurry }: { most?: number; hurry?: AbortSignal } = {},
): AsyncGenerator<number[]> {
  let step: number[] = [];
  let bytes = 0;
  for (const [at, { sequence, size }] of events.entries()) {
    step.push(sequence);
    bytes += size;
    const isLast = at === events.length - 1;
    if (!isLast && step.length < most && bytes < STEP_BYTES) continue;
    const started = performance.now();
    yield step;
    const rest = Math.min((performance.now() - started) * REST_FACTOR, MAX_REST_MS);
    if (!isLast) await sleep(rest, undefined, { signal: hurry }).catch(() => {});
    step = [];
    bytes = 0;
  }
}
