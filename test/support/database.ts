import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { inject } from 'vitest';
import { allowSchemaChanges } from '../../src/db/citus.js';
import { localSettings } from '../../src/db/sql.js';
import { statementsOf } from '../../src/db/statements.js';
import { dropDatabase, onEveryNode, urlsOf } from './cluster.js';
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

/** Runs SQL that changes tables or gives them triggers, as a migration would. */
export async function changeSchema(url: string, sql: string) {
  await withPool({ connectionString: url, max: 1 }, async (pool) => {
    await pool.query('BEGIN');
    await allowSchemaChanges(pool);
    for (const statement of statementsOf(sql)) await pool.query(statement);
    await pool.query('COMMIT');
  });
}

/** For what each server knows only of itself, such as who waits for a lock. */
export async function queryEveryNode(url: string, sql: string) {
  const urls = onCitus() ? urlsOf(inject('postgres'), new URL(url).pathname.slice(1)) : [url];
  return (await Promise.all(urls.map((node) => queryOnce(node, sql)))).flat();
}

export function onCitus(): boolean {
  return inject('postgres').nodes.length > 0;
}

async function createDatabase(options: string): Promise<TestDatabase> {
  const server = inject('postgres');
  const name = `${server.template}_${randomBytes(6).toString('hex')}`;
  await onEveryNode(server, `CREATE DATABASE ${name} ${options}`);
  return { url: urlsOf(server, name)[0], drop: () => dropDatabase(server, name) };
}

/** The embedded server's role is called auditline, which would put a schema of that name on everyone's search path. */
export async function searchOnlyPublic(url: string): Promise<void> {
  await queryOnce(url, `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET search_path = public`);
}
