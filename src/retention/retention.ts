import { setTimeout as sleep } from 'node:timers/promises';
import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { asText, at } from '../catalog/payload-values.js';
import { withLease } from '../db/lease.js';
import { quote } from '../foundation/errors.js';
import { levelOf, refusalFor } from '../foundation/failures.js';
import type { Logger } from '../foundation/logger.js';
import type { PurgeState } from '../generated/prisma/client.js';
import { type Actor, SYSTEM_ACTOR } from '../ingest/trail.js';
import { isRemovalRecord, PURGE_ACTION } from '../integrity/removal.js';
import { seek } from '../log/browsing/seek.js';
import type { Filter } from '../log/filters/condition.js';
import { ArchiveFailure } from './archive.js';
import { findDuePlatforms } from './due-platforms.js';
import { LegalHold } from './maintenance.js';
import { type PurgeParts, PurgeRun } from './purge-run.js';
import { type Outlook, type RetentionPolicy, readOutlook, readRetentionPolicy } from './retention-policy.js';

const LEASE_POLL_MS = 250;

export interface RetentionStatus extends RetentionPolicy {
  archiving: boolean;
  state: PurgeState | null;
  outlook(): Promise<Outlook>;
}

export interface PurgeOptions {
  dryRun?: boolean;
  signal?: AbortSignal;
  onProgress?(purged: number): void;
}

export interface PurgeReport {
  platformId: string;
  retentionDays: number | null;
  /** In a dry run, how many would be. */
  purged: number;
  heldUp: string | null;
  error: string | null;
}

interface RetentionParts extends PurgeParts {
  access: Access;
  logger: Logger;
}

export class Retention {
  constructor(private readonly parts: RetentionParts) {}

  async status(caller: Caller): Promise<RetentionStatus> {
    const { parts } = this;
    const { platform } = await parts.access.require(caller, 'operate');
    const policy = await readRetentionPolicy(parts, platform.id);
    const state = await parts.database
      .of(platform.id)
      .prisma.purgeState.findUnique({ where: { platformId: platform.id } });
    let outlook: Promise<Outlook> | undefined;
    const archiving = parts.settings.archiveDir !== undefined;
    return { ...policy, state, archiving, outlook: () => (outlook ??= readOutlook(parts, policy)) };
  }

  /** The cutoff of the last purge that removed events. Its record has no project or user, so not every reader sees that. */
  async purgedBefore(caller: Caller): Promise<Date | null> {
    const { id } = await this.parts.access.readingOutline(caller, 'readVisible');
    const filter: Filter = [{ kind: 'oneOf', field: 'action', values: [PURGE_ACTION] }];
    const { events } = await this.parts.database
      .of(id)
      .snapshot((sql) => seek(sql, id, { filter, limit: 1, backward: false }));
    const cutoff = asText(at(events.find(isRemovalRecord)?.data, 'cutoff'));
    return cutoff ? new Date(cutoff) : null;
  }

  /** Purges the caller's platform. A failure is in the report, beside what was purged before it. */
  async purge(caller: Caller, options: PurgeOptions = {}): Promise<PurgeReport> {
    const { parts } = this;
    const { actor, platform } = await parts.access.require(caller, 'operate');
    const policy = await readRetentionPolicy(parts, platform.id);
    const report = { platformId: platform.id, retentionDays: policy.days, purged: 0, heldUp: null, error: null };
    if (options.dryRun) {
      const { due, heldUp } = await readOutlook(parts, policy);
      return { ...report, purged: due, heldUp };
    }
    await parts.key.signer();
    const busy = { error: `Another node or command is purging platform ${quote(platform.id)}. Try again later.` };
    return { ...report, ...((await this.#exclusively(platform.id, actor, options)) ?? busy) };
  }

  /** The background job. One platform's failure does not keep the others from their turn. */
  async purgeAll(signal: AbortSignal): Promise<void> {
    const { parts } = this;
    const { prisma } = parts.database;
    const troubled = [{ unfinished: { not: null } }, { error: { not: null } }, { heldUp: { not: null } }];
    const unsettled = new Set((await prisma.purgeState.findMany({ where: { OR: troubled } })).map((s) => s.platformId));
    const platforms = await prisma.platform.findMany({ orderBy: { id: 'asc' } });
    const settled = platforms.filter(({ id }) => !unsettled.has(id));
    const due = await findDuePlatforms(parts, settled);
    for (const platform of platforms) {
      if (signal.aborted) return;
      if (!due.has(platform.id) && !unsettled.has(platform.id)) continue;
      await this.#exclusively(platform.id, SYSTEM_ACTOR, { signal });
    }
  }

  /** Waits out the lease of a process that was killed. Undefined if a live one holds it. */
  async #exclusively(platformId: string, actor: Actor, { signal, onProgress }: PurgeOptions) {
    const { database, settings } = this.parts;
    const lease = { name: `purge/${platformId}`, durationMs: settings.leaseMs, signal };
    const deadline = performance.now() + settings.leaseMs + LEASE_POLL_MS;
    for (;;) {
      const isLastTry = performance.now() > deadline;
      const held = await withLease(database.sql, lease, (lost) => this.#run(platformId, actor, lost, onProgress));
      if (held || isLastTry || signal?.aborted) return held?.result;
      await sleep(LEASE_POLL_MS);
    }
  }

  async #run(platformId: string, actor: Actor, signal: AbortSignal, onProgress: PurgeOptions['onProgress']) {
    const { parts } = this;
    const { database, logger, metrics } = parts;
    const { prisma } = database.of(platformId, 'jobs');
    const run = new PurgeRun(this.parts, platformId, actor, signal, onProgress);
    let heldUp: string | null = null;
    let failure: unknown;
    try {
      await run.run().catch((error) => {
        if (!(error instanceof LegalHold)) throw error;
      });
      const policy = await readRetentionPolicy(parts, platformId);
      if (policy.hold || policy.platform.legalHold) ({ heldUp } = await readOutlook(parts, policy));
    } catch (error) {
      failure = error;
    }
    const { purged } = run;
    if (purged > 0) logger.info({ platformId, purged }, 'purged expired events');
    if (signal.aborted) return { purged, error: 'Interrupted. The next purge goes on from here.' };
    if (failure && !(await prisma.platform.count({ where: { id: platformId } }))) return { purged };

    if (heldUp) logger.warn({ platformId, reason: heldUp }, 'purge is held up');
    if (failure) {
      metrics.purgeFailures.inc({ stage: failure instanceof ArchiveFailure ? 'archive' : 'purge' });
      logger[levelOf(failure)]({ err: failure, platformId }, 'purge failed');
    }
    const error = failure
      ? (refusalFor(failure)?.message ?? "Unexpected error. The service's log has the details.")
      : null;
    const state = { ended: new Date(), purged, heldUp, error };
    // Prisma's upsert would assign the platform too, which Citus refuses.
    await prisma.purgeState.createMany({ data: { platformId }, skipDuplicates: true });
    await prisma.purgeState.updateMany({ where: { platformId }, data: state });
    return { purged, heldUp, error };
  }
}
