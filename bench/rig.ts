import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { openEmbeddedPostgres } from '../src/db/embedded-postgres.js';
import { SEGMENT_EVENTS } from '../src/log/search-index/bitmaps.js';
import { findDueSegments } from '../src/log/search-index/segments.js';
import { Target } from './load.js';
import { COMMAND, RELEASED, type Server, startServer } from './processes.js';

export type Rig = Awaited<ReturnType<typeof startRig>>;
export type Version = 'ours' | 'released';

export interface Tenant {
  id: string;
  ours: Target;
  operator: Target;
}

/** One PostgreSQL with fsync on, and the service in a process of its own. The load runs in this one. */
export async function startRig(dataDir: string) {
  const stops: (() => Promise<unknown>)[] = [];
  const stop = async () => {
    for (let next = stops.pop(); next; next = stops.pop()) await next();
  };
  const postgres = await openEmbeddedPostgres({ dataDir, role: 'serve' });
  stops.push(postgres.stop);
  const pool = new pg.Pool({ connectionString: postgres.url }).on('error', () => {});
  stops.push(() => pool.end());

  const operatorToken = randomBytes(24).toString('hex');
  const env = {
    PATH: process.env.PATH,
    NODE_OPTIONS: process.env.NODE_OPTIONS,
    NODE_ENV: 'production',
    PORT: '0',
    HOST: '127.0.0.1',
    DATABASE_URL: postgres.url,
    AUDITLINE_DATA_DIR: dataDir,
    AUDITLINE_OPERATOR_TOKEN: operatorToken,
    AUDITLINE_LOG_LEVEL: 'error',
    AUDITLINE_ALLOW_PRIVATE_DESTINATIONS: 'true',
  };
  const serve = async (args: string[], settings = {}): Promise<Server> => {
    const server = await startServer(args, { ...env, ...settings });
    stops.push(server.stop);
    return server;
  };
  const service = await serve([COMMAND, 'serve']).catch(async (error) => {
    await stop();
    throw error;
  });
  let baseline: Promise<Server> | undefined;

  return {
    dataDir,
    env,
    pool,
    service,
    stop,

    tenant: (id: string) => createTenant(service.url, operatorToken, id),
    metric: (name: string) => readMetric(service.url, operatorToken, name),

    /** The same key at the baseline's server. */
    async baselineFor({ ours }: Tenant): Promise<Target> {
      if (!baseline) {
        const generate = ['node_modules/prisma/build/index.js', 'generate', '--schema', 'bench/baseline/schema.prisma'];
        execFileSync(process.execPath, generate, {
          stdio: 'pipe',
          env: { ...env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' },
        });
        baseline = serve(['--no-warnings', '--import', 'tsx', 'bench/baseline/server.ts']);
      }
      return new Target((await baseline).url, ours.headers);
    },

    settle: () => settle(pool, 'ours'),

    /** This version or the released one, in a new database of the same server. */
    async contender(version: Version) {
      await pool.query(`DROP DATABASE IF EXISTS ${version} WITH (FORCE)`);
      await pool.query(`CREATE DATABASE ${version}`);
      const url = Object.assign(new URL(postgres.url), { pathname: version }).href;
      const server = await serve([version === 'ours' ? COMMAND : RELEASED, 'serve'], { DATABASE_URL: url });
      const own = new pg.Pool({ connectionString: url }).on('error', () => {});
      stops.push(() => own.end());
      return {
        server,
        tenant: (id: string) => createTenant(server.url, operatorToken, id),
        settle: () => settle(own, version),
      };
    },
  };
}

const BEHIND = `
  SELECT FROM log_head head JOIN event_count_position USING (platform_id) WHERE sequence < size
  OR size / ${SEGMENT_EVENTS} > (SELECT count(*) FROM search_segment WHERE platform_id = head.platform_id AND built)`;

/** Waits for the running totals and the search index, so that one contender's background work is not charged to the next. */
async function settle(pool: pg.Pool, version: Version): Promise<void> {
  const sql = { query: async (text: string) => (await pool.query(text)).rows };
  const behind = async () =>
    (await sql.query(BEHIND)).length > 0 || (version === 'ours' && (await findDueSegments(sql)).length > 0);
  for (let tries = 0; tries < 48_000 && (await behind()); tries++) await sleep(50);
}

/** Creates the platform if need be, and a key for it. */
export async function createTenant(url: string, operatorToken: string, id: string): Promise<Tenant> {
  const operator = new Target(url, { authorization: `Bearer ${operatorToken}`, 'x-platform-id': id });
  const { createApiKey } = await operator.query<{ createApiKey: { secret: string } }>(
    `mutation { upsertPlatform(input: {id: "${id}"}) { id } createApiKey(input: {name: "bench", scopes: [WRITE, ADMIN]}) { secret } }`,
  );
  return { id, operator, ours: new Target(url, { authorization: `Bearer ${createApiKey.secret}` }) };
}

export async function readMetric(url: string, operatorToken: string, name: string): Promise<number> {
  const text = await (await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${operatorToken}` } })).text();
  return Number(new RegExp(`^auditline_${name} (\\S+)`, 'm').exec(text)?.[1]);
}
