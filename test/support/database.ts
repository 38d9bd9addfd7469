import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { inject } from 'vitest';
import { localSettings } from '../../src/db/sql.js';
import { onEveryNode, urlsOf } from './cluster.js';
import { withPool } from './pool.js';

export interface TestDatabase {
  url: string;
  drop(): Promise<void>;
}

/** A migrated database of the caller's own, cloned from the run's template. On Citus it is distributed. */
export function createTestDatabase(): Promise<TestDatabase> {
  return createDatabase(`TEMPLATE ${inject('postgres').template}`);
}

/** A database without any migration. */
export function createEmptyDatabase(encoding = 'UTF8'): Promise<TestDatabase> {
  return createDatabase(`TEMPLATE template0 ENCODING '${encoding}' LOCALE_PROVIDER libc LOCALE 'C'`);
}

/** Runs SQL on a connection of its own. */
export async function queryOnce<Row extends pg.QueryResultRow>(
  url: string,
  sql: string,
  values?: unknown[],
): Promise<Row[]> {
  const client = new pg.Client(url);
  client.on('error', () => {});
  await client.connect();
  return (await client.query<Row>(sql, values).finally(() => client.end())).rows;
}

/** Runs SQL in a transaction with the append-only guard off. */
export async function queryUnguarded(url: string, sql: string) {
  return withPool({ connectionString: url, max: 1 }, async (pool) => {
    await pool.query('BEGIN');
    await pool.query(localSettings({ 'auditline.maintenance': 'on' }));
    await pool.query(sql);
    await pool.query('COMMIT');
  });
}

async function createDatabase(options: string): Promise<TestDatabase> {
  const server = inject('postgres');
  const name = `${server.template}_${randomBytes(6).toString('hex')}`;
  await onEveryNode(server, `CREATE DATABASE ${name} ${options}`);
  return {
    url: urlsOf(server, name)[0],
    drop: () => onEveryNode(server, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`),
  };
}

/** The embedded server's role is called auditline, which would put a schema of that name on everyone's search path. */
export async function searchOnlyPublic(url: string): Promise<void> {
  await queryOnce(url, `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET search_path = public`);
}
