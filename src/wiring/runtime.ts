import { setMaxListeners } from 'node:events';
import pg from 'pg';
import { keepRunning } from '../db/background-job.js';
import { openDatabase } from '../db/database.js';
import { openEmbeddedPostgres } from '../db/embedded-postgres.js';
import { migrate } from '../db/migrations.js';
import { StartupError } from '../foundation/errors.js';
import { createLogger, type Logger } from '../foundation/logger.js';
import { loadSecrets } from '../foundation/secrets.js';
import type { Settings } from '../foundation/settings.js';
import { type Core, createCore } from './core.js';
import { createServices, type Services } from './services.js';

export interface Runtime {
  core: Core;
  services: Services;
  /** Finishes accepted writes, then stops everything that was started. */
  close(): Promise<void>;
}

/** Opens the database and wires the services. A command does no background work and may share a running server. */
export async function openRuntime(settings: Settings, role: 'serve' | 'command'): Promise<Runtime> {
  const logger = createLogger(settings.logLevel);
  const stops: (() => Promise<unknown>)[] = [];
  const close = async () => {
    for (let stop = stops.pop(); stop; stop = stops.pop()) {
      await stop().catch((err) => logger.error({ err }, 'could not stop cleanly'));
    }
  };

  try {
    const secrets = await loadSecrets(settings);
    const url = await databaseUrl(settings, role, logger, stops);
    const directUrl = settings.databaseDirectUrl ?? url;
    await applyMigrations(directUrl, settings, logger);

    const { databaseReadUrl: readUrl, poolSize, limits } = settings;
    const database = await reach('DATABASE_URL', () =>
      openDatabase({ url, readUrl, poolSize, statementMs: limits.statementMs, logger }),
    );
    stops.push(() => database.close());
    if (readUrl) await reach('DATABASE_READ_URL', () => database.snapshot((sql) => sql.query('SELECT 1')));

    const core = createCore(settings, secrets, database, logger);
    stops.push(
      () => core.signals.close(),
      () => core.writer.close(),
    );
    const { services, jobs } = createServices(core);

    if (role === 'serve') {
      await core.signingKey.signer();
      core.signals.listen(directUrl, database.dropConnections);
      const stopping = new AbortController();
      setMaxListeners(0, stopping.signal);
      const running = jobs.map((job) => keepRunning(job, stopping.signal, logger));
      stops.push(() => {
        services.subscriptions.close();
        stopping.abort();
        return Promise.all(running);
      });
    }
    let closing: Promise<void> | undefined;
    return { core, services, close: () => (closing ??= close()) };
  } catch (error) {
    await close();
    throw error;
  }
}

async function databaseUrl(
  settings: Settings,
  role: 'serve' | 'command',
  logger: Logger,
  stops: (() => Promise<unknown>)[],
): Promise<string> {
  if (settings.databaseUrl) return settings.databaseUrl;
  const onLog = (line: string) => logger.debug({ line }, 'embedded PostgreSQL');
  const server = await openEmbeddedPostgres({ dataDir: settings.dataDir, role, onLog });
  stops.push(() => server.stop());
  return server.url;
}

/** On a pool of its own, without the time limits of the service's. */
async function applyMigrations(url: string, settings: Settings, logger: Logger): Promise<void> {
  const pool = new pg.Pool({ connectionString: url, max: 1, connectionTimeoutMillis: 10_000 });
  pool.on('error', (err) => logger.warn({ err }, 'lost the migration connection'));
  try {
    await reach(settings.databaseDirectUrl ? 'DATABASE_DIRECT_URL' : 'DATABASE_URL', () => pool.query('SELECT 1'));
    const applied = await migrate(pool);
    if (applied.length > 0) logger.info({ applied }, 'migrated the database');
  } finally {
    await pool.end();
  }
}

async function reach<T>(setting: string, connect: () => Promise<T>): Promise<T> {
  try {
    return await connect();
  } catch (error) {
    const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
    // Trying both address families yields an AggregateError without a message of its own.
    const first = cause instanceof AggregateError ? cause.errors[0] : cause;
    throw new StartupError(
      `Cannot connect to the database at ${setting}: ${first instanceof Error ? first.message : first}`,
    );
  }
}
