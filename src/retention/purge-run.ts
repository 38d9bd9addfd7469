import type { Database } from '../db/database.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { Platform } from '../generated/prisma/client.js';
import type { Actor } from '../ingest/trail.js';
import { type Leaf, openStatement, PURGE_ACTION, sequencesOf, statementOf } from '../integrity/removal.js';
import { findBySequences } from '../log/lookup.js';
import { type ExpiredEvent, findExpired, purgeEvents, type SizedEvent } from '../log/removal/expiry.js';
import type { StoredEvent } from '../log/stored-event.js';
import type { SigningKey } from '../proofs/signing-key.js';
import { soundEvents } from '../proofs/verify/sound-events.js';
import { Archive, type Gathered } from './archive.js';
import { inSteps, type Maintenance, RECORD_EVENTS } from './maintenance.js';
import type { RetentionMetrics } from './metrics.js';
import { readRetentionPolicy } from './retention-policy.js';

/** Bounds an archive file, and what an interruption leaves to do. */
const RECORD_BYTES = 64 * 1024 * 1024;
/** More than other steps take, since deleting costs this process nothing. */
const DELETE_EVENTS = 250;

export interface PurgeParts {
  database: Database;
  settings: Settings;
  key: SigningKey;
  maintenance: Maintenance;
  metrics: RetentionMetrics;
}

class PolicyChanged extends Error {}

/** One pass over one platform's expired events: check, archive, record, delete. */
export class PurgeRun {
  purged = 0;
  /** The first event that was left because it fails its hash. Purging it would destroy the evidence. */
  #damaged: number | undefined;
  #archive: Archive | undefined;

  constructor(
    private readonly parts: PurgeParts,
    private readonly platformId: string,
    private readonly actor: Actor,
    private readonly signal: AbortSignal,
    private readonly onProgress?: (purged: number) => void,
  ) {}

  async run(): Promise<void> {
    await this.#resume();
    // Fixed, or a busy log with a steady trickle of expiring events would keep the run going for ever.
    const now = new Date();
    for (let last: ExpiredEvent | undefined; !this.signal.aborted; ) {
      const { platform, days, expiry } = await readRetentionPolicy(this.parts, this.platformId, now);
      if (!expiry || platform.legalHold) break;
      const events = withinBytes(await findExpired(this.parts.database.sql, expiry, last, RECORD_EVENTS));
      if (events.length === 0) break;
      try {
        await this.#purge(platform, events, { retentionDays: days, cutoff: expiry.cutoff.toISOString() });
        last = events.at(-1);
      } catch (error) {
        if (!(error instanceof PolicyChanged)) throw error;
      }
    }
    if (this.#damaged !== undefined) {
      throw new AuditlineError(
        'CONFLICT',
        `Expired events that do not match their hashes were kept, the first at sequence ${this.#damaged}. Run "auditline verify".`,
      );
    }
  }

  /** Deletes what an interrupted run had already recorded. */
  async #resume(): Promise<void> {
    const { platformId, parts } = this;
    const { prisma, sql } = parts.database;
    const unfinished = (await prisma.purgeState.findUnique({ where: { platformId } }))?.unfinished;
    if (unfinished == null) return;
    const [record] = await findBySequences(sql, platformId, [Number(unfinished)]);
    const statement = openStatement([await parts.key.publicKey()], PURGE_ACTION, platformId, record?.data);
    await this.#delete(statement && !record?.imported ? sequencesOf(statement) : [], Number(unfinished));
  }

  async #purge(platform: Platform, events: SizedEvent[], terms: { retentionDays: number | null; cutoff: string }) {
    const { leaves, archived } = await this.#gather(platform, this.#readIntact(events));
    if (leaves.length === 0) return;
    const record = {
      action: PURGE_ACTION,
      description: `Purged ${leaves.length} expired ${leaves.length === 1 ? 'event' : 'events'}`,
      resourceType: 'platform',
      resourceId: platform.id,
      statement: { ...statementOf(leaves), ...terms, archive: archived ?? null },
    } as const;
    const purgedBy = await this.parts.maintenance.record(
      this.actor,
      platform.id,
      record,
      async (sql, sequence, policy) => {
        if (policy.retentionDays !== platform.retentionDays) throw new PolicyChanged();
        await sql.query(
          `INSERT INTO purge_state (platform_id, unfinished) VALUES ($1, $2)
         ON CONFLICT (platform_id) DO UPDATE SET unfinished = $2`,
          [platform.id, sequence],
        );
      },
    );
    await this.#delete(
      leaves.map(({ sequence }) => sequence),
      purgedBy,
    );
  }

  async #gather(platform: Platform, chunks: AsyncIterable<StoredEvent[]>): Promise<Gathered> {
    const { archiveDir } = this.parts.settings;
    if (archiveDir) {
      this.#archive ??= new Archive(archiveDir, platform, await this.parts.key.signer());
      return this.#archive.write(chunks);
    }
    const leaves: Leaf[] = [];
    for await (const events of chunks) leaves.push(...events.map(({ sequence, leafHash }) => ({ sequence, leafHash })));
    return { leaves };
  }

  async *#readIntact(events: SizedEvent[]): AsyncGenerator<StoredEvent[]> {
    const publicKey = await this.parts.key.publicKey();
    for await (const sequences of inSteps(events.toSorted((a, b) => a.sequence - b.sequence))) {
      this.signal.throwIfAborted();
      const read = await findBySequences(this.parts.database.sql, this.platformId, sequences);
      const sound = await soundEvents(this.parts.database.sql, publicKey, read);
      this.#damaged ??= read.find((event, at) => event !== sound[at])?.sequence;
      yield sound;
    }
  }

  /** The record already says that these are gone, so a request to stop only drops the rests. */
  async #delete(sequences: number[], purgedBy: number): Promise<void> {
    const { platformId } = this;
    const { database, maintenance, metrics } = this.parts;
    const events = sequences.map((sequence) => ({ sequence, size: 0 }));
    for await (const step of inSteps(events, { most: DELETE_EVENTS, hurry: this.signal })) {
      const purged = await maintenance.step(platformId, async (sql) => {
        // Appends need not share the disk with these commits: a step that a crash undoes is done again.
        await sql.query('SET LOCAL synchronous_commit = off');
        return purgeEvents(sql, platformId, step, purgedBy);
      });
      this.purged += purged;
      metrics.purged.inc(purged);
      this.onProgress?.(this.purged);
    }
    const where = { platformId, unfinished: purgedBy };
    await database.prisma.purgeState.updateMany({ where, data: { unfinished: null } });
  }
}

function withinBytes(events: ExpiredEvent[]): ExpiredEvent[] {
  let bytes = 0;
  return events.filter(({ size }, at) => {
    bytes += Math.max(size, 0);
    return at === 0 || bytes <= RECORD_BYTES;
  });
}
