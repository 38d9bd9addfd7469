import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { openDatabase } from '../../src/db/database.js';
import { createLogger } from '../../src/foundation/logger.js';
import { createTestDatabase, queryOnce } from '../support/database.js';

it('commits a write that follows a transaction whose rollback timed out', async () => {
  const { url, drop } = await createTestDatabase();
  onTestFinished(drop);
  const logger = createLogger('silent');
  const database = await openDatabase({ url, readUrl: undefined, poolSize: 1, statementMs: 1000, logger });
  onTestFinished(database.close);
  const blocker = new pg.Client(url);
  await blocker.connect();
  const lock = `SELECT size FROM log_head WHERE platform_id = '_system' FOR UPDATE`;
  await blocker.query(`BEGIN; ${lock}`);

  await expect(database.transaction(({ sql }) => sql.query(lock))).rejects.toThrow();
  // It can only start once the pool's one connection has been given back.
  const write = database.sql.query(`INSERT INTO lease VALUES ('a', 'b', now())`);
  await Promise.race([write, new Promise((resolve) => setTimeout(resolve, 2000))]);
  await blocker.end();
  await write;
  expect(await queryOnce(url, `SELECT name FROM lease WHERE name = 'a'`)).toEqual([{ name: 'a' }]);
});
