import { createHash, randomBytes } from 'node:crypto';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type pg from 'pg';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { migrate } from '../../src/db/migrations.js';
import { StartupError } from '../../src/foundation/errors.js';
import { createEmptyDatabase, queryOnce, type TestDatabase } from '../support/database.js';
import { withPool } from '../support/pool.js';

let database: TestDatabase;
let folder: string;

beforeEach(async () => {
  database = await createEmptyDatabase();
  folder = await mkdtemp(join(tmpdir(), 'auditline-migrations-'));
});

afterEach(async () => {
  await database.drop();
  await rm(folder, { recursive: true });
});

async function write(name: string, sql: string) {
  await mkdir(join(folder, name), { recursive: true });
  await writeFile(join(folder, name, 'migration.sql'), sql);
}

function run(config?: pg.PoolConfig) {
  return withPool({ connectionString: database.url, ...config }, (pool) => migrate(pool, folder));
}

async function refusal(config?: pg.PoolConfig): Promise<string> {
  const error = await run(config).catch((error) => error);
  expect(error).toBeInstanceOf(StartupError);
  return error.message;
}

describe('migrate', () => {
  it('applies what is pending in name order, once', async () => {
    await write('2_use', `CREATE TABLE t AS SELECT 'b'::kind`);
    await write('0_type', `CREATE TYPE kind AS ENUM ('a')`);
    await write('1_value', `ALTER TYPE kind ADD VALUE 'b'`);
    expect(await run()).toEqual(['0_type', '1_value', '2_use']);
    expect(await run()).toEqual([]);
    await write('3_more', 'DROP TABLE t');
    expect(await run()).toEqual(['3_more']);
  });

  it('ends a statement only at a semicolon outside texts, names, comments and bodies', async () => {
    await write(
      '0_init',
      String.raw`CREATE TABLE "t;" AS -- it's; a comment
        SELECT 'a'';b' AS plain, E'c\';d' AS escaped, /* ; */ $x$e;$$;f$x$ AS dollars;
      CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT 1; SELECT 2; END; -- the end`,
    );
    await run();
    expect(await queryOnce(database.url, 'SELECT *, f() FROM "t;"')).toEqual([
      { plain: "a';b", escaped: "c';d", dollars: 'e;$$;f', f: 2 },
    ]);
  });

  it('records a migration as Prisma Migrate does', async () => {
    await write('0_init', 'CREATE TABLE t ();\n');
    await run();
    expect(await queryOnce(database.url, 'SELECT * FROM _prisma_migrations')).toEqual([
      {
        id: expect.stringMatching(/^[0-9a-f-]{36}$/),
        checksum: createHash('sha256').update('CREATE TABLE t ();\n').digest('hex'),
        migration_name: '0_init',
        started_at: expect.any(Date),
        finished_at: expect.any(Date),
        rolled_back_at: null,
        logs: null,
        applied_steps_count: 1,
      },
    ]);
  });

  it("applies each migration once when nodes start together, whatever their sessions' defaults", async () => {
    await write('0_slow', 'CREATE TABLE t (); SELECT pg_sleep(1.2)');
    await write('1_next', 'CREATE TABLE u ()');
    const options = '-c default_transaction_isolation=serializable -c statement_timeout=1000 -c lock_timeout=100';
    const applied = await Promise.all([run({ options }), run({ options }), run({ options })]);
    expect(applied.flat().sort()).toEqual(['0_slow', '1_next']);
  });

  it('leaves nothing of a migration that fails', async () => {
    await write('0_init', 'CREATE TABLE t (); SELECT 1 / 0');
    expect(await refusal()).toMatch(/0_init failed.*division by zero/);
    await write('0_init', 'CREATE TABLE t ()');
    expect(await run()).toEqual(['0_init']);
  });

  it('refuses a database from a newer release', async () => {
    await write('0_future', 'SELECT 1');
    await run();
    await rm(join(folder, '0_future'), { recursive: true });
    expect(await refusal()).toMatch(/0_future.*newer release/);
  });

  it('refuses an applied migration that was changed, but not for its line endings', async () => {
    await write('0_unix', 'SELECT\n1');
    await write('1_windows', 'SELECT\r\n1');
    await run();
    await write('0_unix', 'SELECT\r\n1');
    await write('1_windows', 'SELECT\n1');
    expect(await run()).toEqual([]);
    await write('0_unix', 'SELECT\n2');
    expect(await refusal()).toMatch(/0_unix was changed/);
  });

  it('stops at a migration that Prisma Migrate left unfinished, until it is marked rolled back', async () => {
    await write('0_init', 'SELECT 1');
    await run();
    await queryOnce(database.url, 'UPDATE _prisma_migrations SET finished_at = NULL');
    expect(await refusal()).toMatch(/0_init unfinished/);
    await queryOnce(database.url, 'UPDATE _prisma_migrations SET rolled_back_at = now()');
    expect(await run()).toEqual(['0_init']);
  });

  it('refuses a database that is not UTF-8', async () => {
    await database.drop();
    database = await createEmptyDatabase('LATIN1');
    expect(await refusal()).toMatch(/LATIN1.*UTF8/);
  });

  it('refuses a server that reports a version before 15', async () => {
    await queryOnce(
      database.url,
      `CREATE FUNCTION current_setting(name text) RETURNS text
       RETURN CASE name WHEN 'server_version_num' THEN '140011' ELSE pg_catalog.current_setting(name) END`,
    );
    expect(await refusal({ options: '-c search_path=public,pg_catalog' })).toMatch(/PostgreSQL 14.*15 or later/);
  });

  it('names the remedy when the user may not create tables, and the remedy works', async () => {
    const role = `auditline_test_${randomBytes(6).toString('hex')}`;
    await queryOnce(database.url, `CREATE ROLE ${role}`);
    try {
      await write('0_init', 'CREATE TABLE first ()');
      const asRole = { options: `-c role=${role}` };
      const [, remedy = ''] = /run "(GRANT .*)"/.exec(await refusal(asRole)) ?? [];
      await queryOnce(database.url, remedy.replace('<user>', role));
      expect(await run(asRole)).toEqual(['0_init']);
    } finally {
      await queryOnce(database.url, `DROP OWNED BY ${role}; DROP ROLE ${role}`);
    }
  });
});
