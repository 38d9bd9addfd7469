import type { EventStatus } from '../catalog/status.js';
import type { Database, Transaction } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import type { Sql } from '../db/sql.js';
import { appendLocked } from '../log/appending/append.js';
import type { Appended } from '../log/appending/numbering.js';
import { LOG_GREW } from '../log/appending/writer.js';
import type { Intake } from './intake.js';

export interface Actor {
  recordedBy: string;
  recordedByName: string | null;
  userId?: string;
  userEmail?: string | null;
  userName?: string | null;
  ip?: string;
  userAgent?: string;
}

/** The actor of background work. */
export const SYSTEM_ACTOR: Actor = { recordedBy: 'system', recordedByName: null };

export interface ServiceEvent {
  action: `auditline.${string}`;
  /** One sentence; it is also the summary. */
  description: string;
  /** An id that is already stored makes this a no-op. */
  id?: string;
  status?: EventStatus;
  projectId?: string | null;
  resourceType?: string;
  resourceId?: string;
  resourceName?: string;
  data?: unknown;
}

export type Note = (platformId: string, event: ServiceEvent) => void;

/** Writes the service's own `auditline.*` events, in the same transaction as what they record. */
export class Trail {
  constructor(
    private readonly database: Database,
    private readonly signals: Signals,
    private readonly intake: Intake,
  ) {}

  /**
   * Runs an administrative change, after the platform's earlier ones. The events that it notes commit with it or not
   * at all.
   */
  async change<T>(
    actor: Actor,
    platformId: string,
    work: (transaction: Transaction, note: Note) => Promise<T>,
  ): Promise<T> {
    const notes = new Map<string, ServiceEvent[]>();
    const result = await this.database.of(platformId, 'changes').transaction(async (transaction) => {
      const value = await work(transaction, (log, event) => notes.set(log, [...(notes.get(log) ?? []), event]));
      for (const [log, events] of notes) await this.append(transaction.sql, actor, log, events);
      return value;
    });
    for (const log of notes.keys()) this.announce(log);
    return result;
  }

  /** Records something that changed nothing else, such as an export. */
  async record(actor: Actor, platformId: string, event: ServiceEvent): Promise<void> {
    await this.database.of(platformId, 'changes').sqlTransaction((sql) => this.append(sql, actor, platformId, [event]));
    this.announce(platformId);
  }

  /** Appends in the caller's transaction, which holds the head row from here on. Call `announce` after its commit. */
  async append(sql: Sql, actor: Actor, platformId: string, events: readonly ServiceEvent[]): Promise<Appended[]> {
    const origin = { platformId, recordedBy: actor.recordedBy, recordedByName: actor.recordedByName, imported: false };
    // Looked up on the transaction's own connection: waiting for a second one could exhaust the pool.
    const [user] = actor.userId
      ? await sql.query<{ email: string | null; name: string | null }>(
          'SELECT email, name FROM directory_user WHERE platform_id = $1 AND id = $2',
          [platformId, actor.userId],
        )
      : [];
    const names = { userEmail: actor.userEmail ?? user?.email, userName: actor.userName ?? user?.name };
    const drafts = await Promise.all(
      events.map((event) => this.intake.prepare({ ...actor, ...names, ...event }, origin, { enrich: false })),
    );
    return (await appendLocked(sql, platformId, drafts)).appended;
  }

  announce(platformId: string): void {
    this.signals.send(LOG_GREW, platformId);
  }
}
