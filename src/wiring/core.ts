import { Access } from '../access/access.js';
import { Authenticator } from '../access/authenticator.js';
import { ReadTrail } from '../access/read-trail.js';
import { UserTokens } from '../access/user-tokens.js';
import type { Database } from '../db/database.js';
import { Signals } from '../db/signals.js';
import type { Logger } from '../foundation/logger.js';
import { createMetrics } from '../foundation/metrics.js';
import { Quota } from '../foundation/quota.js';
import type { Secrets } from '../foundation/secrets.js';
import type { Settings } from '../foundation/settings.js';
import { BatchThreads } from '../ingest/batches/batch-threads.js';
import { DirectoryLookup } from '../ingest/directory-lookup.js';
import { Intake } from '../ingest/intake.js';
import { Trail } from '../ingest/trail.js';
import { Turns } from '../ingest/turns.js';
import { Follower } from '../live/follower.js';
import { LogWriter } from '../log/appending/writer.js';
import { SigningKey } from '../proofs/signing-key.js';

/** The shared parts. Each service declares which it uses. They check no permissions; services do, through `access`. */
export type Core = ReturnType<typeof createCore>;

export function createCore(settings: Settings, secrets: Secrets, database: Database, logger: Logger) {
  const { limits } = settings;
  const metrics = createMetrics(database);
  const signals = new Signals(database, logger);
  const directory = new DirectoryLookup(database, signals);
  const tokens = new UserTokens(secrets.jwtSecret, settings, logger);
  const authenticator = new Authenticator(database, signals, secrets.operatorToken, tokens, settings);
  const intake = new Intake(directory, settings);
  const trail = new Trail(database, signals, intake);
  return {
    settings,
    secrets,
    database,
    logger,
    metrics,
    signals,
    directory,
    tokens,
    authenticator,
    intake,
    batchThreads: new BatchThreads(directory, settings, logger),
    signingKey: new SigningKey({ database, secrets, settings }),
    turns: new Turns(),
    uncommittedEvents: new Quota(
      limits.pendingEvents,
      'RATE_LIMITED',
      (events) =>
        `${events} events of this platform are waiting for commit (AUDITLINE_MAX_PENDING_EVENTS). Retry shortly.`,
    ),
    access: new Access(
      database,
      signals,
      authenticator,
      new ReadTrail(trail, secrets.encryptionKey),
      limits.requestsPerSecond,
    ),
    writer: new LogWriter(database, signals, limits, metrics),
    trail,
    follower: new Follower(database, signals),
  };
}
