import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { PLATFORM_ID } from '../access/platform-id.js';
import { counted } from '../catalog/wording.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import { codesOf } from '../foundation/failures.js';
import type { Secrets } from '../foundation/secrets.js';
import { isGiven, refuseReservedAction, textOf } from '../ingest/fields.js';
import type { RawEvent } from '../ingest/intake.js';
import type { EventContent } from '../log/appending/draft.js';
import { lockHead, unknownPlatform } from '../log/head.js';
import { executorOf, type HostTransaction } from './host-transaction.js';
import { InboxWatch } from './inbox-watch.js';
import { Mover, type MoverParts } from './mover.js';
import { batchesOf, insertSql, releaseFailed, remove, rewrite, survey } from './rows.js';
import { Seal } from './seal.js';

interface InboxParts extends MoverParts {
  access: Access;
  secrets: Secrets;
  signingKey: { publicKey(): Promise<Buffer> };
}

export interface FailedEvent {
  platformId: string;
  position: number;
  reason: string;
  /** Null if the row cannot be trusted. */
  event: EventContent | null;
}

const BY_HOST = { recordedBy: 'host', recordedByName: null, imported: false };
/** No such table, no such schema, and no right. */
const OUT_OF_REACH = ['42P01', '3F000', '42501'];

/** Where events wait between the commit of an application's transaction and their place in the log. */
export class Inbox {
  readonly watch: InboxWatch;
  readonly #seal: Seal;
  readonly #mover: Mover;

  constructor(private readonly parts: InboxParts) {
    const blank = parts.intake.clean({ action: 'blank' }, { ...BY_HOST, platformId: '' });
    this.#seal = new Seal(parts.secrets.signingKey, blank);
    this.#mover = new Mover(parts, this.#seal);
    this.watch = new InboxWatch(parts, this.#mover);
  }

  /**
   * Only for the host application, which acts as the operator. Only `ready`, for an input that is still being
   * completed, is awaited before the statement is sent: it should come before the transaction's end even if the caller
   * does not wait for it.
   */
  async recordIn(transaction: HostTransaction, input: RawEvent, ready?: Promise<void>): Promise<{ id: string }> {
    const { database, intake } = this.parts;
    const execute = executorOf(transaction, ready !== undefined);
    if (ready) await ready;
    const platformId = textOf(input.platformId, 'platformId') ?? '';
    if (!PLATFORM_ID.test(platformId)) throw unknownPlatform(platformId);
    refuseReservedAction(input);
    const content = intake.clean(input, { ...BY_HOST, platformId });
    const { seal, event } = this.#seal.close({ content, isDated: isGiven(input.created) });

    const insert = (condition: string) => insertSql(database.schema, condition);
    const inserted = await execute(insert, [platformId, seal, event]).catch((cause) => {
      // Other errors stay as they are, since applications retry by their codes.
      if (!codesOf(cause).some((code) => OUT_OF_REACH.includes(code))) throw cause;
      throw new AuditlineError(
        'FORBIDDEN',
        `transaction: it cannot reach Auditline's inbox. It must be on Auditline's database, as a role with USAGE on the schema "${database.schema}" and there INSERT on inbox_event and SELECT (id, created) on platform.`,
        { cause },
      );
    });
    if (inserted === 0) {
      const snapshot = 'At REPEATABLE READ or SERIALIZABLE, that must come before the transaction begins.';
      throw badInput(`${unknownPlatform(platformId).message} ${snapshot}`);
    }
    this.watch.expect();
    return { id: content.id };
  }

  /** The events that could not be stored, of the caller's platform or of all. */
  async *failed(caller: Caller): AsyncGenerator<FailedEvent> {
    for (const platformId of await this.#withFailures(caller)) {
      for await (const rows of batchesOf(this.parts.database.of(platformId).sql, platformId, 'failed')) {
        for (const row of rows) {
          const waiting = this.#seal.open(platformId, row);
          const event = waiting instanceof Error ? null : waiting.content;
          yield { platformId, position: row.position, reason: row.failure ?? '', event };
        }
      }
    }
  }

  async retryFailed(caller: Caller): Promise<void> {
    for (const platformId of await this.#withFailures(caller)) {
      // With another key, every event would fail for its seal.
      await this.parts.signingKey.publicKey();
      await releaseFailed(this.parts.database.of(platformId).sql, platformId);
      await this.drain(platformId);
    }
  }

  /** Deletes events that `failed` gave, and no later ones, unless a legal hold keeps them. */
  async discard(caller: Caller, failed: readonly FailedEvent[]): Promise<void> {
    for (const platformId of new Set(failed.map((event) => event.platformId))) {
      const { actor, platform } = await this.parts.access.require(caller, 'operate', platformId);
      if (platform.legalHold) {
        throw new AuditlineError(
          'CONFLICT',
          `Platform ${quote(platformId)} is under a legal hold. Lift legalHold first.`,
        );
      }
      const rows = failed.filter((event) => event.platformId === platformId);
      await this.parts.trail.change(actor, platformId, async ({ sql }, note) => {
        await lockHead(sql, platformId);
        await remove(sql, platformId, rows);
        note(platformId, {
          action: 'auditline.inbox.discarded',
          description: `Discarded ${counted(rows.length, 'event')} that could not be stored`,
          data: { events: rows.length },
        });
      });
    }
  }

  /** Moves what is waiting into the log. Checks no permission. */
  drain(platformId: string, signal?: AbortSignal): Promise<void> {
    return this.#mover.drain(platformId, signal);
  }

  /**
   * For erasure. `change` returns what stays of an event that could not be stored, or null if nothing does. A row that
   * cannot be opened goes if its text holds one of the fragments. Checks no permission.
   */
  async reviseFailed(platformId: string, fragments: string[], change: (content: EventContent) => EventContent | null) {
    const { sql } = this.parts.database.of(platformId, 'background');
    for await (const rows of batchesOf(sql, platformId, 'failed')) {
      for (const row of rows) {
        const waiting = this.#seal.open(platformId, row);
        if (waiting instanceof Error) {
          const text = row.event.toLowerCase();
          if (fragments.some((fragment) => text.includes(fragment.toLowerCase()))) await remove(sql, platformId, [row]);
          continue;
        }
        const content = change(waiting.content);
        if (!content) await remove(sql, platformId, [row]);
        else if (content !== waiting.content) {
          await rewrite(sql, platformId, { ...row, ...this.#seal.close({ ...waiting, content }) });
        }
      }
    }
  }

  async #withFailures(caller: Caller): Promise<string[]> {
    const { access, database } = this.parts;
    await (caller.platformId ? access.require(caller, 'operate') : access.identify(caller, 'operate'));
    return (await survey(database.sql))
      .filter(({ platformId, failed }) => failed > 0 && platformId === (caller.platformId ?? platformId))
      .map(({ platformId }) => platformId);
  }
}
