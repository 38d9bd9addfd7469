import { setTimeout as sleep } from 'node:timers/promises';
import type { Access } from '../access/access.js';
import type { Database } from '../db/database.js';
import { withLease } from '../db/lease.js';
import type { Signals } from '../db/signals.js';
import { textArray } from '../db/sql.js';
import { isUnavailable, levelOf } from '../foundation/failures.js';
import type { Logger } from '../foundation/logger.js';
import type { Settings } from '../foundation/settings.js';
import type { Destination } from '../generated/prisma/client.js';
import type { Trail } from '../ingest/trail.js';
import type { Follower } from '../live/follower.js';
import { CHECKPOINT_MS, type CheckpointSigner } from './checkpoint-feed.js';
import { Courier, type Failure } from './courier.js';
import { DESTINATION_CHANGED } from './destination-change.js';
import { recordFailure } from './failure.js';
import { FENCED_LEASE_PREFIX, LEASE_PREFIX } from './fence.js';
import type { DeliveryMetrics } from './metrics.js';
import { Receiver } from './receiver.js';
import type { Vault } from './vault.js';

const POLL_MS = 500;
/** Spreads a crowd of destinations over time and over the nodes. */
const STARTS_PER_POLL = 100;

// The destinations that this node is serving and still may, and those with work that no node is serving.
// Each platform's first comes before any platform's second.
const WANTED = `
  SELECT d.platform_id AS "platformId", d.id, d.revision, fenced FROM destination d
  JOIN platform ON platform.id = d.platform_id JOIN log_head USING (platform_id)
  WHERE audit_log_enabled AND NOT paused AND (d.id = ANY($1::text[]) OR (
    (next_attempt IS NULL OR next_attempt <= $2)
    AND (position < size OR (checkpoints AND checkpointed < position AND coalesce(checkpointed_at <= $5, true)) OR EXISTS (
      SELECT FROM set_aside_event WHERE platform_id = d.platform_id AND destination_id = d.id AND resending))
    AND CASE WHEN fenced THEN $4 ELSE $3 END || d.id NOT IN (SELECT name FROM lease WHERE expires >= now())))
  ORDER BY row_number() OVER (PARTITION BY d.platform_id ORDER BY random()), random()`;

interface Wanted {
  platformId: string;
  id: string;
  revision: number;
  fenced: boolean;
}

interface Run {
  revision: number;
  stopping: AbortController;
  ended: Promise<void>;
}

interface DispatcherParts {
  access: Access;
  database: Database;
  follower: Follower;
  logger: Logger;
  notary: CheckpointSigner;
  settings: Settings;
  signals: Signals;
  trail: Trail;
}

/**
 * Keeps a courier running for each destination that has work. One that is waiting to retry, idle or paused is only a
 * row: it holds no events, no connection and no lease, and appends do not wake it.
 */
export class Dispatcher {
  readonly #runs = new Map<string, Run>();

  constructor(
    private readonly parts: DispatcherParts,
    private readonly vault: Vault,
    private readonly metrics: DeliveryMetrics,
  ) {}

  async run(signal: AbortSignal): Promise<void> {
    const unsubscribe = this.parts.signals.on(DESTINATION_CHANGED, (id) => id && this.#runs.get(id)?.stopping.abort());
    try {
      while (!signal.aborted) {
        await this.#reconcile();
        await sleep(POLL_MS, undefined, { signal }).catch(() => {});
      }
    } finally {
      unsubscribe();
      const runs = [...this.#runs.values()];
      for (const { stopping } of runs) stopping.abort();
      await Promise.all(runs.map(({ ended }) => ended));
    }
  }

  async #reconcile(): Promise<void> {
    const running = new Map(this.#runs);
    const checkpointDue = new Date(Date.now() - CHECKPOINT_MS);
    const values = [textArray([...running.keys()]), new Date(), LEASE_PREFIX, FENCED_LEASE_PREFIX, checkpointDue];
    const wanted = await this.parts.database.sql.query<Wanted>(WANTED, values);
    const revisions = new Map(wanted.map(({ id, revision }) => [id, revision]));
    for (const [id, { revision, stopping }] of running) {
      if (revisions.get(id) !== revision) stopping.abort();
    }
    for (const destination of wanted.filter(({ id }) => !running.has(id)).slice(0, STARTS_PER_POLL)) {
      this.#start(destination);
    }
  }

  #start(wanted: Wanted): void {
    const { database, settings, logger } = this.parts;
    const { platformId, id, revision } = wanted;
    const stopping = new AbortController();
    const name = (wanted.fenced ? FENCED_LEASE_PREFIX : LEASE_PREFIX) + id;
    const lease = { name, durationMs: settings.leaseMs, signal: stopping.signal };
    const ended = withLease(database.sql, lease, (signal) => this.#deliver(wanted, signal))
      .catch((err) => {
        logger[levelOf(err)]({ err, platformId, destinationId: id }, 'delivery stopped');
      })
      .then(() => void this.#runs.delete(id));
    this.#runs.set(id, { revision, stopping, ended });
  }

  async #deliver(wanted: Wanted, signal: AbortSignal): Promise<void> {
    const { parts, metrics } = this;
    // Read under the lease: another node may have moved it, or failed, since the poll.
    const { prisma } = parts.database.of(wanted.platformId, 'background');
    const destination = await prisma.destination.findFirst({ where: wanted });
    if (!destination || (destination.nextAttempt && destination.nextAttempt > new Date())) return;
    const failure = await this.#runCourier(destination, signal);
    if (!failure) return;
    metrics.failures.inc({ kind: destination.kind });
    await recordFailure(parts, destination, failure);
  }

  async #runCourier(destination: Destination, signal: AbortSignal): Promise<Failure | undefined> {
    const { parts, vault, metrics } = this;
    const { platformId, id, kind, failures } = destination;
    try {
      const receiver = new Receiver(destination, vault, parts);
      const count = (events: number) => metrics.delivered.inc({ kind }, events);
      return await new Courier(parts, destination, receiver, count).run(signal);
    } catch (err) {
      if (isUnavailable(err)) throw err;
      // Deleting the platform takes the log away from under its reader.
      const { prisma } = parts.database.of(platformId, 'background');
      if ((await prisma.destination.count({ where: { platformId, id } })) === 0) return undefined;
      // A fault of our own shows and backs off like any other.
      parts.logger.error({ err, platformId, destinationId: id }, 'could not deliver');
      const message = 'The service could not deliver. The operator finds the reason in its log.';
      return { problem: { kind: 'UNAVAILABLE', message }, failures: failures + 1 };
    }
  }
}
