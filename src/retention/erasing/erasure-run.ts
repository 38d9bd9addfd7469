import { setTimeout as sleep } from 'node:timers/promises';
import { ALERT_ACTION } from '../../catalog/actions.js';
import type { Database } from '../../db/database.js';
import type { Inbox } from '../../inbox/inbox.js';
import type { DirectoryLookup } from '../../ingest/directory-lookup.js';
import type { Trail } from '../../ingest/trail.js';
import type { SizedEvent } from '../../log/removal/expiry.js';
import { findCandidates, lockEvents, partsOf, type Stretch } from '../../log/removal/user-events.js';
import type { Notary } from '../../proofs/notary.js';
import { inSteps, STEP_BYTES, STEP_EVENTS } from '../maintenance.js';
import type { RetentionMetrics } from '../metrics.js';
import { type Decisions, decide } from './decisions.js';
import { eraseFromDirectory, renamedProjects } from './directory-entries.js';
import { carryOut, type Mandate } from './erasure-step.js';
import type { Trust } from './genuine-events.js';
import { eraseFromInbox } from './inbox-events.js';
import { type Findings, read } from './inquiry.js';
import { addToReport, type ErasureReport } from './report.js';

const SETTLE_MS = 250;
/** Bounds the last step, which may be larger than the others. */
const LAST_STEP_BYTES = 16 * 1024 * 1024;

export interface RunParts {
  database: Database;
  authenticator: { sessions: { ended(): void } };
  directory: DirectoryLookup;
  inbox: Inbox;
  notary: Notary;
  trail: Trail;
  metrics: RetentionMetrics;
}

export interface Watch {
  signal?: AbortSignal;
  onProgress?: (erased: number) => void;
}

/** One person's erasure from one log: search without locks, then decide again and change in small transactions. */
export class ErasureRun {
  #hasRecord = false;

  constructor(
    private readonly parts: RunParts,
    private readonly findings: Findings,
    private trust: Trust,
    private readonly report: ErasureReport,
    private readonly watch: Watch,
  ) {}

  async rehearse(log: Stretch): Promise<void> {
    for await (const decided of this.#search(log)) addToReport(this.report, decided);
    const projects = await renamedProjects(
      this.parts.database.of(log.platformId, 'background').sql,
      log.platformId,
      this.findings.subject,
    );
    this.report.projectNames = projects.length;
  }

  async erase(log: Stretch, mandate: Mandate): Promise<void> {
    const emptyInbox = () => eraseFromInbox(this.parts.inbox, log.platformId, this.findings.subject);
    await emptyInbox();
    const targets = await this.#plan(log);
    // A run after a crash needs the directory and the witnesses to know whom to look for, so they go last, together.
    const last = targets.splice(targets.length - lastStepOf(targets, this.findings.witnesses.length));
    for await (const sequences of inSteps(targets)) await this.#step(mandate, sequences);
    await this.#step(
      mandate,
      last.map(({ sequence }) => sequence),
      { isLast: true },
    );

    // Events that arrived meanwhile were still given names from the directory, and some have yet to commit.
    await sleep(SETTLE_MS);
    await emptyInbox();
    const checkpoint = await this.parts.notary.checkpoint(log.platformId, this.trust.checkpoint);
    this.trust = { ...this.trust, checkpoint };
    const late = await this.#plan({ ...log, after: log.through, through: checkpoint.size });
    for await (const sequences of inSteps(late)) await this.#step(mandate, sequences);
  }

  async *#search(log: Stretch): AsyncGenerator<Decisions> {
    const { sql } = this.parts.database.of(log.platformId, 'background');
    const { subject } = this.findings;
    for (const stretch of partsOf(log)) {
      const candidates = await findCandidates(sql, stretch, subject.id, subject.fragments());
      for await (const events of read({ sql, log, signal: this.watch.signal }, candidates)) {
        yield await decide(sql, this.trust, subject, events);
      }
    }
  }

  /** Alerts come first, while the events that they copy from can still tell whose values those are. */
  async #plan(log: Stretch): Promise<SizedEvent[]> {
    const { subject, witnesses } = this.findings;
    const isWitness = new Set(witnesses.map(({ sequence }) => sequence));
    const targets: (SizedEvent & { rank: number })[] = [];
    for await (const { decisions, damaged } of this.#search(log)) {
      // Another erasure may have changed an event since it was read, so only the step calls one damaged.
      for (const event of [...decisions.map(({ event }) => event), ...damaged]) {
        const { sequence, size, action, userId } = event;
        const ranks = [action === ALERT_ACTION, userId !== subject.id, true];
        targets.push({ sequence, size, rank: isWitness.has(sequence) ? ranks.length : ranks.indexOf(true) });
      }
    }
    return targets.sort((a, b) => a.rank - b.rank);
  }

  async #step(mandate: Mandate, sequences: number[], { isLast = false } = {}): Promise<void> {
    const { directory, trail, metrics } = this.parts;
    const { platformId, maintenance } = mandate;
    const { subject, witnesses } = this.findings;
    this.watch.signal?.throwIfAborted();
    const { decisions, damaged, projects } = await maintenance.step(platformId, async (sql) => {
      const decided = await decide(sql, this.trust, subject, await lockEvents(sql, platformId, sequences));
      const projects = isLast ? await eraseFromDirectory(sql, platformId, subject) : [];
      // Every call leaves a record, even if there was nothing to erase.
      if (decided.decisions.length > 0 || (isLast && !this.#hasRecord)) {
        await carryOut(sql, mandate, decided.decisions, this.#hasRecord ? [] : witnesses);
        this.#hasRecord = true;
      }
      return { ...decided, projects };
    });
    trail.announce(platformId);
    directory.userChanged(platformId, subject.id);
    this.parts.authenticator.sessions.ended();
    for (const { id } of projects) directory.projectChanged(platformId, id);
    addToReport(this.report, { decisions, damaged });
    this.report.projectNames += projects.length;
    metrics.erased.inc(decisions.length);
    this.watch.onProgress?.(this.report.erased);
  }
}

/** How many of the targets the last step takes: the witnesses, and others as long as it stays small. */
function lastStepOf(targets: readonly SizedEvent[], witnesses: number): number {
  let bytes = 0;
  const taken = targets.slice(-STEP_EVENTS).reverse();
  const over = taken.findIndex(({ size }, at) => {
    bytes += size;
    return bytes > (at < witnesses ? LAST_STEP_BYTES : STEP_BYTES);
  });
  return over < 0 ? taken.length : over;
}
