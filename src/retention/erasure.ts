import { setTimeout as sleep } from 'node:timers/promises';
import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Database } from '../db/database.js';
import type { Settings } from '../foundation/settings.js';
import type { DirectoryLookup } from '../ingest/directory-lookup.js';
import { requiredId } from '../ingest/fields.js';
import type { Actor } from '../ingest/trail.js';
import { ERASURE_ACTION, type Leaf, statementOf } from '../integrity/removal.js';
import { readHead } from '../log/head.js';
import { findBySequences } from '../log/lookup.js';
import type { SizedEvent } from '../log/removal/expiry.js';
import { eraseEvents, findMentions, findOwnEvents, readUserEmails, type Stretch } from '../log/removal/user-events.js';
import type { StoredEvent } from '../log/stored-event.js';
import { recomputeLeaf } from '../log/tree/recomputed-leaf.js';
import { inSteps, type Maintenance, RECORD_EVENTS } from './maintenance.js';
import type { RetentionMetrics } from './metrics.js';
import { Subject } from './subject.js';

const SCAN_EVENTS = 10_000;
const SETTLE_MS = 250;

type Target = Leaf & SizedEvent;

export interface ErasureParts {
  access: Access;
  database: Database;
  directory: DirectoryLookup;
  settings: Settings;
}

export class Erasure {
  constructor(
    private readonly parts: ErasureParts,
    private readonly maintenance: Maintenance,
    private readonly metrics: RetentionMetrics,
  ) {}

  /** Resolves to the number of events erased. After a failure or a crash, calling it again does the rest. */
  async eraseUser(caller: Caller, userId: string): Promise<number> {
    const { access, database, directory, settings } = this.parts;
    const { actor, platform } = await access.require(caller, 'operate');
    const platformId = platform.id;
    const id = requiredId(userId, 'userId', settings.limits.idLength);
    // Refused here if there is a legal hold, rather than after a long search.
    const { size } = await this.maintenance.step(platformId, (sql) => readHead(sql, platformId));

    const entry = await directory.currentUser(platformId, id);
    const subject = new Subject(id, [
      entry?.email ?? '',
      ...(await readUserEmails(database.of(platformId, 'background').sql, platformId, id)),
    ]);
    let erased = await this.#eraseStretch(actor, subject, { platformId, after: 0, through: size }, { always: true });

    await this.maintenance.step(platformId, (sql) =>
      sql.query('DELETE FROM directory_user WHERE platform_id = $1 AND id = $2', [platformId, id]),
    );
    directory.userChanged(platformId, id);
    // Events that arrived meanwhile were still given names from the directory, and some have yet to commit.
    await sleep(SETTLE_MS);
    const { size: through } = await readHead(database.of(platformId, 'background').sql, platformId);
    erased += await this.#eraseStretch(actor, subject, { platformId, after: size, through }, { always: false });
    return erased;
  }

  /** `always` leaves a record even if there is nothing to erase. */
  async #eraseStretch(
    actor: Actor,
    subject: Subject,
    stretch: Stretch,
    { always }: { always: boolean },
  ): Promise<number> {
    let erased = 0;
    let targets: Target[] = [];
    for await (const target of this.#find(subject, stretch)) {
      if (targets.length === RECORD_EVENTS) {
        erased += await this.#erase(actor, stretch.platformId, subject, targets);
        targets = [];
      }
      targets.push(target);
    }
    if (targets.length > 0 || always) erased += await this.#erase(actor, stretch.platformId, subject, targets);
    return erased;
  }

  /** Their own events come last: a run after a crash learns from them which addresses to look for. */
  async *#find(subject: Subject, whole: Stretch): AsyncGenerator<Target> {
    const { sql } = this.parts.database.of(whole.platformId, 'background');
    const fragments = subject.fragments();
    for (const stretch of partsOf(whole)) {
      const candidates = await findMentions(sql, stretch, subject.id, fragments);
      yield* this.#read(whole.platformId, candidates, (event) => subject.isNamedIn(event));
    }
    for (const stretch of partsOf(whole)) {
      yield* this.#read(whole.platformId, await findOwnEvents(sql, stretch, subject.id), () => true);
    }
  }

  async *#read(
    platformId: string,
    events: SizedEvent[],
    wanted: (event: StoredEvent) => boolean,
  ): AsyncGenerator<Target> {
    const targets: Target[] = [];
    for await (const sequences of inSteps(events)) {
      for (const event of await findBySequences(
        this.parts.database.of(platformId, 'background').sql,
        platformId,
        sequences,
      )) {
        if (event.erasedBy !== null || !wanted(event)) continue;
        // A damaged event is erased too. The record signs the leaf as found, so that verify goes on showing the damage.
        targets.push({ sequence: event.sequence, size: event.size, leafHash: recomputeLeaf(event).leafHash });
      }
    }
    yield* targets;
  }

  async #erase(actor: Actor, platformId: string, { id }: Subject, targets: Target[]): Promise<number> {
    const erasedBy = await this.maintenance.record(actor, platformId, {
      action: ERASURE_ACTION,
      description: `Erased a user's details from ${targets.length} ${targets.length === 1 ? 'event' : 'events'}`,
      resourceType: 'user',
      // The record is kept for good, and some applications use an email address as an id.
      resourceId: id.includes('@') ? undefined : id,
      statement: statementOf(targets),
    });
    let erased = 0;
    for await (const sequences of inSteps(targets)) {
      const count = await this.maintenance.step(platformId, (sql) => eraseEvents(sql, platformId, sequences, erasedBy));
      this.metrics.erased.inc(count);
      erased += count;
    }
    return erased;
  }
}

function* partsOf({ platformId, after, through }: Stretch): Generator<Stretch> {
  for (let at = after; at < through; at += SCAN_EVENTS) {
    yield { platformId, after: at, through: Math.min(through, at + SCAN_EVENTS) };
  }
}
