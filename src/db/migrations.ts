import { createHash, randomUUID } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { StartupError } from '../foundation/errors.js';
import { allowSchemaChanges, checkCluster, isDistributed, placeTables } from './citus.js';
import { enter, explainRefusal, type Installation, settle } from './installation.js';
import { admit, closingNewTables, type ServiceRoles } from './privileges.js';
import type { SchemaWishes } from './schema-choice.js';
import { statementsOf } from './statements.js';

interface Migration {
  name: string;
  sql: string;
}

interface AppliedMigration {
  name: string;
  checksum: string;
  finished: boolean;
}

const MIGRATIONS_FOLDER = fileURLToPath(new URL('../../prisma/migrations', import.meta.url));
const OLDEST_SERVER = 15;
// The locks and the settings end with the transaction, so they hold through PgBouncer in transaction mode.
// READ COMMITTED lets a node that waited for a lock see what the holder did.
const BEGIN = `
  BEGIN ISOLATION LEVEL READ COMMITTED;
  SET LOCAL statement_timeout = 0;
  SET LOCAL lock_timeout = 0;
  SET LOCAL jit = off`;

export interface MigrationOptions extends SchemaWishes, ServiceRoles {
  /** Told of the installation before the first migration is applied to it. */
  onSettled?(installation: Installation): void;
}

/**
 * Applies the pending migrations in the installation's schema and returns their names. It keeps Prisma Migrate's records
 * without needing its native engine. Each migration is one transaction, so it cannot hold COMMIT or CREATE INDEX
 * CONCURRENTLY.
 */
export async function migrate(pool: pg.Pool, folder = MIGRATIONS_FOLDER, options: MigrationOptions = {}) {
  const migrations = await readMigrations(folder);
  const client = await pool.connect();
  // A lost connection also fails the query in progress; without a listener it would end the process.
  client.on('error', () => {});
  try {
    await checkServer(client);
    await client.query(BEGIN);
    const installation = await settle(client, options, tablesOf(migrations));
    await client.query('COMMIT');
    options.onSettled?.(installation);
    const applied: string[] = [];
    for (;;) {
      const name = await applyNext(client, migrations, installation, options).catch((error) => {
        throw explainRefusal(
          error,
          `GRANT USAGE, CREATE ON SCHEMA ${pg.escapeIdentifier(installation.schema)} TO <user>`,
        );
      });
      if (name === undefined) return applied;
      applied.push(name);
    }
  } catch (error) {
    await client.query('ROLLBACK').catch(() => {});
    throw error;
  } finally {
    client.release(true);
  }
}

/**
 * Spreads the installation over the Citus cluster whose coordinator the pool leads to, in one transaction. Resolves to
 * the tables that were not spread before.
 */
export async function distribute(pool: pg.Pool, schema: string): Promise<string[]> {
  const tables = tablesOf(await readMigrations(MIGRATIONS_FOLDER));
  const client = await pool.connect();
  client.on('error', () => {});
  try {
    await client.query(BEGIN);
    await checkCluster(client);
    await enter(client, schema);
    await allowSchemaChanges(client);
    const placed = await placeTables(client, tables);
    await client.query('COMMIT');
    return placed;
  } catch (cause) {
    await client.query('ROLLBACK').catch(() => {});
    throw cause instanceof pg.DatabaseError ? rolledBack('Distributing', cause) : cause;
  } finally {
    client.release(true);
  }
}

function tablesOf(migrations: Migration[]): string[] {
  return ['_prisma_migrations', ...migrations.flatMap(({ sql }) => sql.match(/(?<=^CREATE TABLE )\w+/gm) ?? [])];
}

async function readMigrations(folder: string): Promise<Migration[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  const names = entries.filter((entry) => entry.isDirectory()).map((entry) => entry.name);
  return Promise.all(
    names.sort().map(async (name) => ({ name, sql: await readFile(join(folder, name, 'migration.sql'), 'utf8') })),
  );
}

async function checkServer(client: pg.PoolClient): Promise<void> {
  const { rows } = await client.query<{ major: number; encoding: string }>(
    `SELECT current_setting('server_version_num')::int / 10000 AS major, current_setting('server_encoding') AS encoding`,
  );
  for (const { major, encoding } of rows) {
    if (major < OLDEST_SERVER) {
      throw new StartupError(`The database runs PostgreSQL ${major}; Auditline needs ${OLDEST_SERVER} or later.`);
    }
    if (encoding !== 'UTF8') {
      throw new StartupError(
        `The database's encoding is ${encoding}; Auditline needs UTF8. Use one made with CREATE DATABASE … ENCODING 'UTF8' TEMPLATE template0.`,
      );
    }
  }
}

async function applyNext(
  client: pg.PoolClient,
  migrations: Migration[],
  { schema, closed }: Installation,
  roles: ServiceRoles,
): Promise<string | undefined> {
  await client.query(BEGIN);
  await enter(client, schema);
  // Named in full, because the search path skips a schema that this role may not use.
  const { rows: history } = await client.query<AppliedMigration>(`
    SELECT migration_name AS name, checksum, finished_at IS NOT NULL AS finished
    FROM ${pg.escapeIdentifier(schema)}._prisma_migrations WHERE rolled_back_at IS NULL ORDER BY migration_name`);
  for (const applied of history) checkApplied(applied, migrations);
  const next = migrations.find(({ name }) => !history.some((applied) => applied.name === name));
  const tables = tablesOf(migrations);
  if (next && closed) await closingNewTables(client, history.length === 0, () => apply(client, next, tables));
  else if (next) await apply(client, next, tables);
  await admit(client, roles, tables);
  await client.query('COMMIT');
  return next?.name;
}

function checkApplied({ name, checksum, finished }: AppliedMigration, migrations: Migration[]): void {
  const known = migrations.find((migration) => migration.name === name);
  if (!known) {
    throw new StartupError(
      `The database has the migration ${name}, which this release does not know: it belongs to a newer release of Auditline, or to another application. Upgrade, or use another database.`,
    );
  }
  if (!finished) {
    throw new StartupError(
      `Prisma Migrate left the migration ${name} unfinished. Repair the database, then run "prisma migrate resolve".`,
    );
  }
  // Git may have changed the line endings, here or on the machine that applied it.
  const spellings = [known.sql, known.sql.replaceAll('\r\n', '\n'), known.sql.replace(/\r?\n/g, '\r\n')];
  if (!spellings.map(sha256).includes(checksum)) {
    throw new StartupError(
      `The migration ${name} was changed after it was applied to this database. Restore the file and put the change in a new migration.`,
    );
  }
}

async function apply(client: pg.PoolClient, { name, sql }: Migration, tables: string[]): Promise<void> {
  try {
    const distributed = await isDistributed(client);
    if (distributed) await allowSchemaChanges(client);
    // One by one, since Citus sends its workers the whole text that holds a statement.
    for (const statement of statementsOf(sql)) await client.query(statement);
    if (distributed) await placeTables(client, tables);
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError) || cause.code === '42501') throw cause;
    throw rolledBack(`The migration ${name}`, cause);
  }
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
     VALUES ($1, $2, $3, clock_timestamp(), 1)`,
    [randomUUID(), sha256(sql), name],
  );
}

function rolledBack(what: string, cause: pg.DatabaseError): StartupError {
  const hint = cause.hint ? ` ${cause.hint}` : '';
  return new StartupError(`${what} failed and was rolled back: ${cause.message}.${hint}`, { cause });
}

function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
