import { setMaxListeners } from 'node:events';
import { keepRunning } from '../db/background-job.js';
import { openDatabase } from '../db/database.js';
import { openEmbeddedPostgres } from '../db/embedded-postgres.js';
import { createLogger, type Logger } from '../foundation/logger.js';
import { loadSecrets } from '../foundation/secrets.js';
import type { Settings } from '../foundation/settings.js';
import { type Core, createCore } from './core.js';
import { install, patiently, reach, urlsOf } from './database-start.js';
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
    const urls = urlsOf(await databaseUrl(settings, role, logger, stops), settings);
    const { url, readUrl } = urls;
    const schema = await install(urls, settings, secrets, logger, role === 'command');

    const { poolSize, limits } = settings;
    const database = await reach('DATABASE_URL', () =>
      patiently(logger, () =>
        openDatabase({ url, readUrl, schema, poolSize, statementMs: limits.statementMs, logger }),
      ),
    );
    stops.push(() => database.close());
    if (readUrl) await reach('DATABASE_READ_URL', () => database.snapshot((sql) => sql.query('SELECT 1')));

    const core = createCore(settings, secrets, database, logger);
    stops.push(
      () => core.signals.close(),
      () => core.writer.close(),
      () => core.batchThreads.close(),
    );
    const { services, jobs } = createServices(core);

    if (role === 'serve') {
      await patiently(logger, () => core.signingKey.signer());
      core.tokens.warnIfTooTrusting();
      core.signals.listen(urls.directUrl ?? url);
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
