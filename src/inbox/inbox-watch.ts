import { setTimeout as sleep } from 'node:timers/promises';
import { Gauge } from 'prom-client';
import type { BackgroundJob } from '../db/background-job.js';
import { levelOf } from '../foundation/failures.js';
import type { Mover, MoverParts } from './mover.js';
import { survey } from './rows.js';

const RESTING_MS = 1000;
const EXPECTING_MS = 50;
/** How long after recording a node expects the commit. */
const EXPECT_FOR_MS = 2000;
const RETRY_MS = 1000;
const LAST_LOOK_MS = 2000;

/**
 * Polls the inbox. A NOTIFY in the application's transaction would hold a database-wide lock through its commit, so the
 * node that recorded looks more often for a while instead.
 */
export class InboxWatch implements BackgroundJob {
  readonly name = 'inbox';
  readonly intervalMs = EXPECTING_MS;
  /** Each platform is drained by itself, so that one whose head row is taken holds up no other. */
  readonly #draining = new Map<string, Promise<void>>();
  readonly #events: Gauge<'state'>;
  #expectUntil = 0;
  #wake = () => {};

  constructor(
    private readonly parts: MoverParts,
    private readonly mover: Mover,
  ) {
    this.#events = new Gauge({
      ...parts.metrics.named(
        'inbox_events',
        'Committed events that are not in their log, by state: waiting or failed.',
      ),
      labelNames: ['state'],
    });
  }

  expect(): void {
    this.#expectUntil = performance.now() + EXPECT_FOR_MS;
    this.#wake();
  }

  async run(signal: AbortSignal): Promise<void> {
    try {
      await this.#look(signal);
    } catch (error) {
      await this.#rest(signal);
      throw error;
    }
    if (performance.now() > this.#expectUntil) await this.#rest(signal);
  }

  /** A script that records, commits and closes may be the only node for a long time, so it looks once more. */
  async finish(): Promise<void> {
    await Promise.all(this.#draining.values());
    if (this.#expectUntil === 0) return;
    await this.#look(AbortSignal.timeout(LAST_LOOK_MS));
    await Promise.all(this.#draining.values());
  }

  async #look(signal: AbortSignal): Promise<void> {
    const platforms = await survey(this.parts.database.sql);
    for (const state of ['waiting', 'failed'] as const) {
      const total = platforms.reduce((sum, platform) => sum + platform[state], 0);
      this.#events.set({ state }, total);
    }
    for (const { platformId, waiting } of platforms) {
      if (waiting > 0 && !this.#draining.has(platformId))
        this.#draining.set(platformId, this.#drain(platformId, signal));
    }
  }

  async #drain(platformId: string, signal: AbortSignal): Promise<void> {
    await this.mover.drain(platformId, signal).catch(async (err) => {
      if (signal.aborted) return;
      this.parts.logger[levelOf(err)]({ err, platformId }, 'could not empty the inbox');
      await sleep(RETRY_MS, undefined, { signal }).catch(() => {});
    });
    this.#draining.delete(platformId);
  }

  async #rest(signal: AbortSignal): Promise<void> {
    if (signal.aborted) return;
    const rest = new AbortController();
    const wake = () => rest.abort();
    this.#wake = wake;
    signal.addEventListener('abort', wake);
    await sleep(RESTING_MS, undefined, { signal: rest.signal }).catch(() => {});
    signal.removeEventListener('abort', wake);
  }
}
