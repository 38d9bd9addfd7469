import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { driverUrl, explainConnectFailure, parametersOf } from '../db/connection-url.js';
import type { Installation } from '../db/installation.js';
import { distribute, migrate } from '../db/migrations.js';
import { StartupError } from '../foundation/errors.js';
import { isUnavailable } from '../foundation/failures.js';
import { createLogger, type Logger } from '../foundation/logger.js';
import { loadSecrets, type Secrets } from '../foundation/secrets.js';
import type { Settings } from '../foundation/settings.js';
import { Signer } from '../integrity/signature.js';

const START_RETRIES = 4;
const START_RETRY_MS = 250;

type Urls = ReturnType<typeof urlsOf>;

export function urlsOf(url: string, { databaseDirectUrl, databaseReadUrl }: Settings) {
  return {
    url: driverUrl(url),
    directUrl: databaseDirectUrl && driverUrl(databaseDirectUrl),
    readUrl: databaseReadUrl && driverUrl(databaseReadUrl),
  };
}

/** Finds or makes the installation, brings it up to date, and resolves to its schema. */
export async function install(
  urls: Urls,
  settings: Settings,
  secrets: Secrets,
  logger: Logger,
  isCommand: boolean,
): Promise<string> {
  const { url, directUrl, readUrl } = urls;
  const inUrl = parametersOf(url).get('schema') || parametersOf(directUrl ?? '').get('schema') || undefined;
  const options = {
    setting: settings.databaseSchema,
    inUrl,
    isCommand,
    publicKey: Signer.fromSecret(secrets.signingKey).publicKey.toString('base64'),
    writer: directUrl && (await connected('DATABASE_URL', url, logger, roleOf)),
    reader: readUrl && (await connected('DATABASE_READ_URL', readUrl, logger, roleOf)),
  };
  let schema = '';
  function onSettled(installation: Installation): void {
    schema = installation.schema;
    if (installation.newBeside.length === 0) return;
    logger.warn(
      { schema, others: installation.newBeside },
      'starting a new, empty installation beside others; if you meant one of those, name it in AUDITLINE_DATABASE_SCHEMA',
    );
  }
  const applied = await asOwner(urls, logger, (pool) => migrate(pool, undefined, { ...options, onSettled }));
  if (applied.length > 0) logger.info({ schema, applied }, 'migrated the database');
  if (!options.setting && inUrl && inUrl !== schema && inUrl !== 'public') {
    logger.warn(
      { schema },
      'this installation stays in its schema although ?schema= names another; for a second installation, set AUDITLINE_DATABASE_SCHEMA',
    );
  }
  return schema;
}

/** Finds or makes the installation, and spreads it over a Citus cluster. `tables` are those that were not spread before. */
export async function installDistributed(settings: Settings): Promise<{ schema: string; tables: string[] }> {
  if (!settings.databaseUrl) {
    throw new StartupError(
      "The embedded database cannot be distributed. Set DATABASE_URL to a Citus cluster's coordinator.",
    );
  }
  const logger = createLogger(settings.logLevel);
  const urls = urlsOf(settings.databaseUrl, settings);
  const schema = await install(urls, settings, await loadSecrets(settings), logger, true);
  return { schema, tables: await asOwner(urls, logger, (pool) => distribute(pool, schema)) };
}

export async function reach<T>(setting: string, connect: () => Promise<T>): Promise<T> {
  try {
    return await connect();
  } catch (error) {
    throw new StartupError(`Cannot connect to the database at ${setting}: ${explainConnectFailure(error)}`);
  }
}

function asOwner<T>({ url, directUrl }: Urls, logger: Logger, work: (pool: pg.Pool) => Promise<T>): Promise<T> {
  return connected(directUrl ? 'DATABASE_DIRECT_URL' : 'DATABASE_URL', directUrl ?? url, logger, work);
}

/** For a step of the start after the database has answered once: it is then busy rather than wrongly named. */
export async function patiently<T>(logger: Logger, step: () => Promise<T>): Promise<T> {
  for (let retries = 0; ; retries++) {
    try {
      return await step();
    } catch (err) {
      if (retries === START_RETRIES || !isUnavailable(err)) throw err;
      logger.warn({ err }, 'the database did not answer while starting; trying again');
      await sleep(START_RETRY_MS * 2 ** retries);
    }
  }
}

/** On a pool of its own, without the time limits of the service's. */
async function connected<T>(setting: string, url: string, logger: Logger, work: (pool: pg.Pool) => Promise<T>) {
  const pool = new pg.Pool({ connectionString: url, max: 1, connectionTimeoutMillis: 10_000 });
  pool.on('error', (err) => logger.warn({ err }, 'lost the migration connection'));
  try {
    await reach(setting, () => pool.query('SELECT 1'));
    return await work(pool);
  } finally {
    await pool.end();
  }
}

/** A pooler's user name need not be the role's. */
async function roleOf(pool: pg.Pool): Promise<string | undefined> {
  return (await pool.query<{ role: string }>('SELECT current_user AS role')).rows[0]?.role;
}
