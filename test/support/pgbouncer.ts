import { spawn, spawnSync } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { queryOnce } from './database.js';
import { freePort } from './free-port.js';

export const hasPgBouncer = spawnSync('pgbouncer', ['--version']).status === 0;

/** PgBouncer in transaction mode, with so few server connections that clients keep changing theirs. */
export async function startPgBouncer(serverUrl: string): Promise<string> {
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
    'default_pool_size = 4',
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
