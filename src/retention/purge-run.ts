import { counted } from '../catalog/wording.js';
import type { Database } from '../db/database.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { Platform } from '../generated/prisma/client.js';
import type { Actor } from '../ingest/trail.js';
import { type Leaf, openStatement, PURGE_ACTION, sequencesOf, statementOf } from '../integrity/removal.js';
import { findBySequences } from '../log/lookup.js';
import {
  type ExpiredEvent,
  type Expiry,
  findExpired,
  findSizes,
  isExpired,
  purgeEvents,
  type SizedEvent,
} from '../log/removal/expiry.js';
import { findPolicyChanges, type LoggedPolicy } from '../log/removal/logged-policy.js';
import { findPurgedLeaves } from '../log/removal/purged-leaves.js';
import type { StoredEvent } from '../log/stored-event.js';
import type { Notary } from '../proofs/notary.js';
import { ProvenLog } from '../proofs/proven-log.js';
import type { SigningKey } from '../proofs/signing-key.js';
import { Archive, type Gathered } from './archive.js';
import { inSteps, type Maintenance, RECORD_EVENTS } from './maintenance.js';
import type { RetentionMetrics } from './metrics.js';
import { PolicyChanged, provePolicy, requireAgreement, requireHeeded } from './proven-policy.js';
import { readRetentionPolicy } from './retention-policy.js';

/** Bounds an archive file, and what an interruption leaves to do. */
const RECORD_BYTES = 64 * 1024 * 1024;
/** More than other steps take, since deleting costs this process nothing. */
const DELETE_EVENTS = 250;

export interface PurgeParts {
  database: Database;
  settings: Settings;
  key: SigningKey;
  notary: Notary;
  maintenance: Maintenance;
  metrics: RetentionMetrics;
}

/**
 * One pass over one platform's expired events: check, archive, record, delete. The database only proposes events.
 * Whether one goes is decided on a copy that is proved to be the event which a checkpoint signs.
 */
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
    await this.#resume().catch(unlessPolicyChanged);
    // Fixed, or a busy log with a steady trickle of expiring events would keep the run going for ever.
    const now = new Date();
    for (let last: ExpiredEvent | undefined; !this.signal.aborted; ) {
      const { platform, days, expiry } = await readRetentionPolicy(this.parts, this.platformId, now);
      if (!expiry || platform.legalHold) break;
      const events = withinBytes(
        await findExpired(this.parts.database.of(this.platformId, 'jobs').sql, expiry, last, RECORD_EVENTS),
      );
      if (events.length === 0) break;
      try {
        await this.#purge(platform, events, expiry, days);
        last = events.at(-1);
      } catch (error) {
        unlessPolicyChanged(error);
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
    const { prisma, sql } = parts.database.of(this.platformId, 'jobs');
    const unfinished = (await prisma.purgeState.findUnique({ where: { platformId } }))?.unfinished;
    if (unfinished == null) return;
    const { platform } = await readRetentionPolicy(parts, platformId);
    if (platform.legalHold) return;
    const log = await this.#openLog();
    const logged = await provePolicy(parts, log, platform);
    if (logged?.legalHold) await requireAgreement(parts, platform, logged);
    const [record] = await findBySequences(sql, platformId, [Number(unfinished)]);
    const statement = openStatement([await parts.key.publicKey()], PURGE_ACTION, platformId, record?.data);
    const listed = statement && record?.action === PURGE_ACTION && !record.imported ? sequencesOf(statement) : [];

    const terms = { cutoff: new Date(String(statement?.cutoff)), through: Number(unfinished) };
    const leaves: Leaf[] = await findPurgedLeaves(sql, platformId, listed);
    const expired: number[] = [];
    for await (const events of this.#readProven(log, await findSizes(sql, platformId, listed))) {
      leaves.push(...events.map(({ sequence, leafHash }) => ({ sequence, leafHash })));
      expired.push(...events.filter((event) => isExpired(event, terms)).map(({ sequence }) => sequence));
    }
    // A record of an earlier platform with this id has a good signature too, but lists other events.
    const isTheirs = statementOf(leaves).leavesDigest === statement?.leavesDigest;
    await this.#delete(isTheirs ? expired : [], Number(unfinished));
  }

  async #purge(platform: Platform, events: SizedEvent[], expiry: Expiry, retentionDays: number | null) {
    const log = await this.#openLog();
    const policy = await requireAgreement(this.parts, platform, await provePolicy(this.parts, log, platform));
    const terms = { retentionDays, cutoff: expiry.cutoff.toISOString(), policy };
    const expired = onlyExpired(this.#readProven(log, events), expiry, policy);
    const { leaves, archived } = await this.#gather(platform, expired);
    if (leaves.length === 0) return;
    const record = {
      action: PURGE_ACTION,
      description: `Purged ${counted(leaves.length, 'expired event')}`,
      resourceType: 'platform',
      resourceId: platform.id,
      statement: { ...statementOf(leaves), ...terms, archive: archived ?? null },
    } as const;
    const purgedBy = await this.parts.maintenance.record(
      this.actor,
      platform.id,
      record,
      async (sql, sequence, current) => {
        const changes = await findPolicyChanges(sql, platform.id, log.size, sequence - 1);
        if (changes.length > 0 || current.retentionDays !== platform.retentionDays) throw new PolicyChanged();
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

  async #openLog(): Promise<ProvenLog> {
    const { database, key, notary } = this.parts;
    const checkpoint = await notary.checkpoint(this.platformId);
    return new ProvenLog(database.of(this.platformId, 'jobs').sql, this.platformId, checkpoint, await key.publicKey());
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

  async *#readProven(log: ProvenLog, events: SizedEvent[]): AsyncGenerator<StoredEvent[]> {
    for await (const sequences of inSteps(events.toSorted((a, b) => a.sequence - b.sequence))) {
      this.signal.throwIfAborted();
      const read = await findBySequences(
        this.parts.database.of(this.platformId, 'jobs').sql,
        this.platformId,
        sequences,
      );
      const proven = await log.prove(read);
      if (proven.length < read.length) this.#damaged ??= read.find((event) => !proven.includes(event))?.sequence;
      yield proven;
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
    await database.of(this.platformId, 'jobs').prisma.purgeState.updateMany({ where, data: { unfinished: null } });
  }
}

function unlessPolicyChanged(error: unknown): void {
  if (!(error instanceof PolicyChanged)) throw error;
}

async function* onlyExpired(chunks: AsyncIterable<StoredEvent[]>, expiry: Expiry, policy: LoggedPolicy) {
  for await (const events of chunks) {
    for (const event of events) requireHeeded(policy, event);
    yield events.filter((event) => isExpired(event, expiry));
  }
}

function withinBytes(events: ExpiredEvent[]): ExpiredEvent[] {
  let bytes = 0;
  return events.filter(({ size }, at) => {
    bytes += Math.max(size, 0);
    return at === 0 || bytes <= RECORD_BYTES;
  });
}
