import { describe, expect, it } from 'vitest';
import { Stride } from '../../src/db/stride.js';
import { isCanceled } from '../../src/foundation/failures.js';
import { queryOnce } from '../support/database.js';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { openTestDatabase } from './database.js';
import { countBlocked, holdLock } from './locks.js';

const LIMIT = "SELECT current_setting('statement_timeout') AS limit";

describe.each([
  { way: 'directly', through: undefined },
  ...(hasPgBouncer ? [{ way: 'behind PgBouncer', through: startPgBouncer }] : []),
])('$way', ({ through }) => {
  it('the server ends every kind of statement at the limit, and none runs on', async () => {
    const { database, directUrl } = await openTestDatabase({ statementMs: 300, through });
    // These two pools have only as long to connect as a statement has to run.
    await expect.poll(() => database.feeds.query('SELECT')).toHaveLength(1);
    await expect.poll(() => database.snapshot((sql) => sql.query('SELECT'))).toHaveLength(1);
    await holdLock(directUrl, 'LOCK lease');
    const [all, one] = ['SELECT FROM lease', 'SELECT FROM lease WHERE name = $1'];
    const kinds = {
      plain: ({ sql }) => sql.query(all),
      prepared: ({ sql }) => sql.query(one, ['a'], { name: 'one-lease' }),
      feed: ({ feeds }) => feeds.query(one, ['a']),
      prisma: ({ prisma }) => prisma.lease.findMany(),
      transaction: (share) => share.sqlTransaction((sql) => sql.query(one, ['a'])),
      snapshot: (share) => share.snapshot((sql) => sql.query(all)),
    };
    const endedByServer = await Promise.all(
      Object.entries(kinds).map(async ([kind, run]) => [kind, await run(database.of(kind)).catch(isCanceled)]),
    );
    expect(endedByServer).toEqual(Object.keys(kinds).map((kind) => [kind, true]));
    expect(await countBlocked(directUrl)).toBe(0);
  });

  it("another limit holds for one statement, and none reaches other applications' sessions", async () => {
    const { database, url } = await openTestDatabase({ through });
    const limits = async (sql) => [
      ...(await sql.query(LIMIT, [], { limitMs: 7000 })),
      ...(await sql.query(LIMIT)),
      ...(await sql.query(`${LIMIT} WHERE $1`, [true], { unhurried: true })),
      ...(await sql.query(`${LIMIT} WHERE $1`, [true])),
    ];
    const expected = ['7s', '30s', '1d', '30s'].map((limit) => ({ limit }));
    expect(await limits(database.sql)).toEqual(expected);
    expect(await database.sqlTransaction(limits)).toEqual(expected);
    expect(await database.snapshot(limits)).toEqual(expected);
    expect(await database.transaction(({ sql }) => sql.query(LIMIT))).toEqual([{ limit: '30s' }]);
    for (let session = 0; session < 4; session++) expect(await queryOnce(url, LIMIT)).toEqual([{ limit: '0' }]);
  });
});

it('a scan that the server ends is tried again over fewer events', async () => {
  const { database } = await openTestDatabase();
  const tried: number[] = [];
  const scanned = await new Stride().take(database.sql, async (sql, events) => {
    await sql.query('SELECT pg_sleep($1)', [tried.push(events) === 1 ? 3600 : 0]);
    return events;
  });
  expect(scanned).toBeLessThan(tried[0]);
});
