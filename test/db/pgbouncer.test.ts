import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { migrate } from '../../src/db/migrations.js';
import { createEmptyDatabase, queryOnce } from '../support/database.js';

const installed = spawnSync('pgbouncer', ['--version']).status === 0;

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

async function startPgBouncer(serverUrl: string): Promise<string> {
  const { host, port, database, user, password } = new pg.Client(serverUrl);
  const folder = await mkdtemp(join(tmpdir(), 'auditline-pgbouncer-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const listenPort = await freePort();
  const settings = [
    '[databases]',
    `pooled = host=${host} port=${port} dbname=${database} user=${user} password=${password}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${listenPort}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    'default_pool_size = 2',
    'server_round_robin = 1',
    process.geteuid?.() === 0 ? 'user = nobody' : '',
  ];
  await writeFile(join(folder, 'pgbouncer.ini'), `${settings.join('\n')}\n`);
  const bouncer = spawn('pgbouncer', [join(folder, 'pgbouncer.ini')], { stdio: 'ignore' });
  onTestFinished(() => void bouncer.kill('SIGKILL'));

  const url = `postgresql://anyone@127.0.0.1:${listenPort}/pooled`;
  await expect.poll(() => queryOnce(url, 'SELECT 1')).toHaveLength(1);
  return url;
}

it.runIf(installed)('nodes that start together behind PgBouncer migrate once and leave no lock', async () => {
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const pool = new pg.Pool({ connectionString: await startPgBouncer(database.url) });

  const applied = await Promise.all([1, 2, 3, 4].map(() => migrate(pool))).finally(() => pool.end());

  expect(applied.flat().sort()).toEqual((await readdir('prisma/migrations')).filter((name) => !name.includes('.')));
  const locks = await queryOnce(
    database.url,
    `SELECT FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = current_database()`,
  );
  expect(locks).toEqual([]);
});
