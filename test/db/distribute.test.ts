import { cp, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, inject, onTestFinished, test } from 'vitest';
import { migrate } from '../../src/db/migrations.js';
import type { Sql } from '../../src/db/sql.js';
import { lockHead } from '../../src/log/head.js';
import { joinNodes } from '../support/cluster.js';
import { createEmptyDatabase, createTestDatabase, onCitus, queryOnce } from '../support/database.js';
import { createLog } from '../support/logs.js';
import { withPool } from '../support/pool.js';
import { runCommand, scratchFolder } from '../support/process.js';
import { startService } from '../support/service.js';
import { openTestDatabase } from './database.js';

const distribute = (settings: Record<string, string>) => runCommand(['database', 'distribute'], settings);

test('without Citus, distribute says what it needs', async () => {
  const { url, drop } = await createEmptyDatabase();
  onTestFinished(drop);
  expect(await Promise.all([distribute({ DATABASE_URL: url }), distribute({})])).toMatchObject([
    { status: 1, stderr: expect.stringMatching(/no Citus.*CREATE EXTENSION citus/) },
    { status: 1, stderr: expect.stringMatching(/embedded database.*DATABASE_URL/) },
  ]);
});

describe.runIf(onCitus())('on a Citus cluster', () => {
  async function emptyCluster() {
    const { url, drop } = await createEmptyDatabase();
    onTestFinished(drop);
    await joinNodes(inject('postgres'), new URL(url).pathname.slice(1));
    return url;
  }

  test('an empty database is installed and distributed, once', async () => {
    const settings = { DATABASE_URL: await emptyCluster() };
    expect(await distribute(settings)).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Distributed \d+/) });
    expect(await distribute(settings)).toMatchObject({ status: 0, stdout: expect.stringMatching(/already/) });
    const groups = `SELECT DISTINCT colocationid FROM pg_dist_partition WHERE partmethod = 'h'`;
    expect(await queryOnce(settings.DATABASE_URL, groups)).toHaveLength(1);
  });

  test('a filled database keeps its logs and guards under a running node, and leaves no copy behind', async () => {
    const settings = { DATABASE_URL: await emptyCluster(), AUDITLINE_DATABASE_SCHEMA: 'Audit log' };
    const rows = (sql: string) => queryOnce(settings.DATABASE_URL, sql);
    await rows('CREATE SCHEMA "Audit log"; CREATE TABLE "Audit log".orders (platform_id text)');
    const service = await startService(settings);
    onTestFinished(service.close);
    const events = Array.from({ length: 40 }, (_, at) => ({ action: 'a.b', userId: `user-${at % 2}` }));
    const [kept, deleted] = [await createLog(service, events), await createLog(service, events)];
    const checkpoint = await kept.checkpoint();

    expect(await distribute(settings)).toMatchObject({ status: 0 });
    const state = `SELECT pg_relation_size('"Audit log".audit_event')::integer AS "leftBehind",
      EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = '"Audit log".orders'::regclass) AS "tookOrders"`;
    expect(await rows(state)).toEqual([{ leftBehind: 0, tookOrders: false }]);
    for (const change of ['UPDATE @ SET action = action', 'DELETE FROM @', 'TRUNCATE @']) {
      await expect(rows(change.replace('@', '"Audit log".audit_event'))).rejects.toThrow(/append-only/);
    }
    const outdated = `INSERT INTO "Audit log".audit_event (platform_id, sequence, id, action, data, created, received,
      size, imported, status, search, recorded_by, leaf_hash)
      VALUES ('${kept.id}', 999, 'x', 'auditline.user.erased', '{"sequences": [[1, 99]]}', now(), now(), 0, false, '', '', '', '')`;
    await kept.write.recordAll([{ action: 'a.b', requestId: 'in the envelope' }]);
    await expect(rows(outdated)).rejects.toThrow(/upgraded node/);

    expect(await kept.erase('user-0')).toBe(20);
    await service.services.platforms.delete(deleted.caller, deleted.id);
    for (const table of ['audit_event', 'log_head', 'api_key']) {
      expect(await rows(`SELECT FROM "Audit log".${table} WHERE platform_id = '${deleted.id}'`)).toEqual([]);
    }
    expect(await kept.verify(checkpoint.note)).toMatchObject({ size: 46 });
  });

  test("a platform's shards do not move away from under a transaction's row locks", async () => {
    const { database, url } = await openTestDatabase();
    const move = `SET lock_timeout = '200ms';
      SELECT citus_move_shard_placement(shardid, source.nodeid, target.nodeid, 'block_writes')
      FROM pg_dist_placement JOIN pg_dist_node source USING (groupid)
      JOIN pg_dist_node target ON target.groupid NOT IN (0, source.groupid)
      WHERE shardid = get_shard_id_for_distribution_column('platform', '_system'::text) LIMIT 1`;
    const attempt = async (sql: Sql) => {
      await lockHead(sql, '_system');
      await expect(queryOnce(url, move)).rejects.toThrow('lock timeout');
    };
    await database.of('_system').sqlTransaction(attempt);
    await database.of('_system').transaction(({ sql }) => attempt(sql));
  });

  test('a later migration can change distributed tables, and its new ones are distributed too', async () => {
    const { url, drop } = await createTestDatabase();
    onTestFinished(drop);
    const folder = scratchFolder();
    await cp(new URL('../../prisma/migrations', import.meta.url), folder, { recursive: true });
    await mkdir(join(folder, '9999_later'));
    const statements = [
      'ALTER TABLE audit_event ADD COLUMN later text',
      'CREATE INDEX later_idx ON audit_event (platform_id, later)',
      'CREATE TABLE later (platform_id text COLLATE "C" PRIMARY KEY REFERENCES platform ON DELETE CASCADE)',
      'INSERT INTO later SELECT id FROM platform',
      'CREATE TRIGGER append_only BEFORE UPDATE ON later FOR EACH STATEMENT EXECUTE FUNCTION refuse_history_change()',
      'CREATE TRIGGER append_only BEFORE UPDATE OR TRUNCATE ON log_head FOR EACH STATEMENT EXECUTE FUNCTION refuse_history_change()',
    ];
    await writeFile(join(folder, '9999_later/migration.sql'), statements.join(';\n'));
    expect(await withPool({ connectionString: url }, (pool) => migrate(pool, folder))).toEqual(['9999_later']);
    expect(await queryOnce(url, `SELECT FROM pg_dist_partition WHERE logicalrelid = 'later'::regclass`)).toHaveLength(
      1,
    );
    expect(await queryOnce(url, 'SELECT * FROM later')).toEqual([{ platform_id: '_system' }]);
    await expect(queryOnce(url, 'UPDATE log_head SET size = 1')).rejects.toThrow(/append-only/);
    await queryOnce(url, `DELETE FROM platform WHERE id = '_system'`);
    expect(await queryOnce(url, 'SELECT * FROM later')).toEqual([]);
  });
});
