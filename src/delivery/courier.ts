import { setTimeout as sleep } from 'node:timers/promises';
import type { Access } from '../access/access.js';
import type { Database } from '../db/database.js';
import type { Destination } from '../generated/prisma/client.js';
import type { Follower } from '../live/follower.js';
import type { Filter } from '../log/filters/condition.js';
import { findBySequences } from '../log/lookup.js';
import type { StoredEvent } from '../log/stored-event.js';
import { routedFilter } from './alert-routes.js';
import { batchesOf, splitBatch } from './batches.js';
import { CheckpointFeed, type CheckpointSigner } from './checkpoint-feed.js';
import { gathered } from './gathering.js';
import type { Batch } from './kinds/kind.js';
import type { Problem } from './outcome.js';
import { Progress } from './progress.js';
import type { Receiver } from './receiver.js';

/** After this many refusals in a row, the receiver has to accept a test before any more is set aside. */
export const REFUSALS_IN_A_ROW = 5;

const SAVE_MS = 500;
/** A destination with nothing to do for this long gives up its lease, its connection and its memory. */
const IDLE_MS = 60_000;
/** Events that wait longer than this for a slow receiver are read again, in case they were erased meanwhile. */
const FRESH_MS = 5000;
const RESEND_EVENTS = 20;

/** What ended a run and holds the position. */
export interface Failure {
  problem: Problem;
  /** Failed attempts in a row, this one included. */
  failures: number;
}

interface Handling {
  accepted(batch: Batch<StoredEvent>): void;
  /** Resolves to a problem if the event must not be passed over after all. */
  refused(event: StoredEvent, problem: Problem): Promise<Problem | undefined>;
}

interface CourierParts {
  access: Access;
  database: Database;
  follower: Follower;
  notary: CheckpointSigner;
}

/** One run of deliveries to one destination, until it fails, falls idle or is stopped. It never retries by itself. */
export class Courier {
  readonly #progress: Progress;
  readonly #checkpoints: CheckpointFeed;
  readonly #stopping = new AbortController();
  readonly #intervalMs: number;
  /** For a kind with an interval: nothing is read before this time. */
  #restUntil: number;

  constructor(
    private readonly parts: CourierParts,
    private readonly destination: Destination,
    private readonly receiver: Receiver,
    private readonly countDelivered: (events: number) => void,
  ) {
    this.#progress = new Progress(parts.database, destination);
    this.#checkpoints = new CheckpointFeed(parts.notary, destination, receiver, this.#progress);
    this.#intervalMs = 1000 * (destination.intervalSeconds ?? receiver.kind.interval?.defaultSeconds ?? 0);
    this.#restUntil = Math.min(destination.lastDelivered?.getTime() ?? 0, Date.now()) + this.#intervalMs;
  }

  async run(signal: AbortSignal): Promise<Failure | undefined> {
    const progress = this.#progress;
    const stop = () => this.#stop();
    signal.addEventListener('abort', stop);
    if (signal.aborted) stop();
    const saver = setInterval(() => progress.save().then((current) => current || stop(), stop), SAVE_MS);
    try {
      const { sql } = this.parts.database.of(this.destination.platformId, 'background');
      const filter = await routedFilter(sql, this.destination);
      let problem = (await this.#resend()) ?? (await this.#checkpoints.send(false));
      while (!problem && !this.#stopped) problem = await this.#follow(filter);
      // Stopping fails the request in flight, which is not the receiver's fault.
      return problem && !this.#stopped ? { problem, failures: progress.failures + 1 } : undefined;
    } finally {
      clearInterval(saver);
      signal.removeEventListener('abort', stop);
      stop();
      await progress.save();
    }
  }

  get #stopped(): boolean {
    return this.#stopping.signal.aborted;
  }

  #stop(): void {
    this.#stopping.abort();
    this.receiver.close();
  }

  /** Sends the set-aside events that are marked for it. */
  async #resend(): Promise<Problem | undefined> {
    const { platformId, id: destinationId } = this.destination;
    const { prisma, sql } = this.parts.database.of(platformId, 'background');
    const progress = this.#progress;
    const handling: Handling = {
      accepted: (batch) => progress.resent(batch.map(({ sequence }) => sequence)),
      refused: async (event, problem) => void progress.setAside(event, problem),
    };
    for (let after: number | undefined = 0; after !== undefined && !this.#stopped; ) {
      const marked = await prisma.setAsideEvent.findMany({
        where: { platformId, destinationId, resending: true, sequence: { gt: after } },
        orderBy: { sequence: 'asc' },
        take: RESEND_EVENTS,
      });
      const sequences: number[] = marked.map(({ sequence }) => Number(sequence));
      if (sequences.length === 0) break;
      const events = await findBySequences(sql, platformId, sequences);
      const purged = sequences.filter((sequence) => !events.some((event) => event.sequence === sequence));
      progress.resent(purged);
      const problem = await this.#sendAll(batchesOf(events, this.receiver.batchEvents), handling);
      if (problem) return problem;
      after = sequences.at(-1);
    }
    return undefined;
  }

  /** Sends what comes after the position. Returns without a problem to have the log read afresh. */
  async #follow(filter: Filter): Promise<Problem | undefined> {
    const { batchEvents, kind } = this.receiver;
    const { signal } = this.#stopping;
    const progress = this.#progress;
    const handling: Handling = {
      accepted: (batch) => progress.advance((batch.at(-1) ?? batch[0]).sequence),
      refused: (event, problem) => this.#passOver(event, problem),
    };
    // Events wait out the interval in the log, where erasure reaches them.
    if (this.#restUntil > Date.now()) await sleep(this.#restUntil - Date.now(), undefined, { signal }).catch(() => {});
    const request = { after: progress.position, filter, signal, first: batchEvents };
    const pages = this.parts.follower.follow(this.destination.platformId, request);
    const stopWhenIdle = () => setTimeout(() => this.#stop(), IDLE_MS);
    let idle = stopWhenIdle();
    try {
      for await (const page of kind.interval ? gathered(pages, batchEvents) : pages) {
        clearTimeout(idle);
        const staleAt = performance.now() + FRESH_MS;
        const [first, ...rest] = page.events;
        const batches = first && kind.interval ? [[first, ...rest] as const] : batchesOf(page.events, batchEvents);
        for (const batch of batches) {
          if (performance.now() > staleAt) return undefined;
          const problem = await this.#sendAll([batch], handling);
          if (problem || this.#stopped) return problem;
        }
        // A page can end among purged events, whose places a whole copy gets with its next batch.
        if (!(first && kind.isCopy && filter.length === 0)) progress.advance(page.lastSequence);
        const problem = await this.#checkpoints.send(first !== undefined);
        if (problem) return problem;
        if (first && kind.interval && (page.caughtUp || kind.forPeople)) {
          this.#restUntil = Date.now() + this.#intervalMs;
          return undefined;
        }
        idle = stopWhenIdle();
      }
      return undefined;
    } finally {
      clearTimeout(idle);
    }
  }

  /** An event counts as refused only once it has been refused alone. */
  async #sendAll(batches: Batch<StoredEvent>[], handling: Handling): Promise<Problem | undefined> {
    for (const batch of batches) {
      if (!(await this.#maySend())) this.#stop();
      if (this.#stopped) break;
      let { problem } = await this.receiver.send(batch, this.#progress.position);
      if (!problem) {
        this.#progress.accepted();
        this.countDelivered(batch.length);
        handling.accepted(batch);
      } else if (problem.partial) {
        // Any of them may be the one that was rejected, so all are listed.
        this.#progress.accepted();
        handling.accepted(batch);
        for (const event of batch) this.#progress.setAside(event, problem);
        problem = undefined;
      } else if (problem.kind === 'REFUSED') {
        problem = await (batch.length > 1
          ? this.#sendAll(splitBatch(batch, problem.culprit), handling)
          : handling.refused(batch[0], problem));
      }
      if (problem) return problem;
    }
    return undefined;
  }

  async #maySend(): Promise<boolean> {
    const { platformId, id, revision } = this.destination;
    if (!(await this.parts.access.findPlatform(platformId))?.auditLogEnabled) return false;
    if (!this.receiver.kind.forPeople) return true;
    // A rule may have been routed elsewhere since the dispatcher last looked.
    const { prisma } = this.parts.database.of(platformId, 'background');
    return (await prisma.destination.count({ where: { platformId, id, revision } })) > 0;
  }

  /** Many receivers answer a wrong signature just as they answer a bad event. A test tells the two apart. */
  async #passOver(event: StoredEvent, refusal: Problem): Promise<Problem | undefined> {
    const progress = this.#progress;
    if (progress.refusals >= REFUSALS_IN_A_ROW) {
      const { problem } = await this.receiver.sendTest();
      if (problem) return problem;
      progress.refusals = 0;
    }
    progress.refusals++;
    progress.setAside(event, refusal);
    progress.advance(event.sequence);
    return undefined;
  }
}
