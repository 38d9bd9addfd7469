import { expect, test } from 'vitest';
import { findTotalsFault } from '../../src/log/totals/upkeep.js';
import { createLog, LONG_AGO, type Log, someEvents } from '../support/logs.js';
import { runCommand } from '../support/process.js';
import { useService } from '../support/service.js';

const service = useService({ AUDITLINE_LOG_LEVEL: 'silent' });
const totalsOf = (log: Log) => log.rows('SELECT * FROM event_count WHERE @ ORDER BY 1, 2, 3, 4, 5, 6');
const rebuild = (log: Log) => service.services.derivedData.rebuild(log.caller);

async function countedLog(events = someEvents(20, (at) => ({ created: at % 2 ? LONG_AGO : null }))) {
  const log = await createLog(service, events);
  await log.counted();
  return log;
}

test.each([
  [
    'deleted totals',
    `DELETE FROM event_count WHERE @ AND dimension = 'user'`,
    '"user_mara".*have 0, and the log has 10',
  ],
  [
    'a changed count',
    'UPDATE event_count SET count = count + 1 WHERE @ AND span = 86400',
    'day from 2020-01-01.*have 11',
  ],
  ['a changed status', `UPDATE event_count SET status = 'FAILURE' WHERE @`, '"FAILURE"'],
  [
    'a moved total',
    `UPDATE event_count SET bucket = timezone('UTC', timezone('UTC', bucket) + '1 ms') WHERE @ AND span = 900`,
    'quarter hour',
  ],
  [
    'a total without events',
    `INSERT INTO event_count SELECT platform_id, 900, 'user', '1980-01-01Z', 'nobody', 'SUCCESS', 3 FROM log_head WHERE @`,
    '"nobody".*have 3, and the log has 0',
  ],
  ['a position that was moved back', 'UPDATE event_count_position SET sequence = 10 WHERE @', 'totals are wrong'],
  ['a position past the end', 'UPDATE event_count_position SET sequence = 999 WHERE @', 'reach sequence 999'],
  ['a missing position', 'DELETE FROM event_count_position WHERE @', 'position of the running totals is missing'],
])('verify names %s, and a rebuild mends it', async (_, sql, naming) => {
  const log = await countedLog();
  const before = await totalsOf(log);
  await log.tamper(sql);
  await expect(log.verify()).rejects.toThrow(
    new RegExp(`${naming}.*"auditline database rebuild --platform ${log.id}"`),
  );
  await rebuild(log);
  await log.verify();
  await log.counted();
  expect(await totalsOf(log)).toEqual(before);
});

test('the commands name the fault and rebuild every platform', async () => {
  const log = await countedLog();
  const run = (...args: string[]) => runCommand(args, { DATABASE_URL: service.databaseUrl });
  await log.tamper('DELETE FROM event_count WHERE @');
  const failed = await run('verify', '--platform', log.id, '--json');
  expect(failed.status).toBe(2);
  expect(JSON.parse(failed.stdout)).toMatchObject({
    intact: false,
    message: expect.stringContaining('database rebuild'),
  });
  expect(await run('database', 'rebuild')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`${log.id}: rebuilt`),
  });
  expect(await log.read.request('{ auditEvents { totalCount } }')).toEqual({ auditEvents: { totalCount: 24 } });
});

test('checks and rebuilds beside writes, counting and a purge find nothing wrong', async () => {
  const log = await countedLog(
    someEvents(1200, (at) => ({ userId: `u${at % 50}`, created: at % 6 ? LONG_AGO : null })),
  );
  await log.update({ retentionDays: 1 });
  let isPurging = true;
  const repeat = async (work: () => Promise<unknown>) => {
    do await work();
    while (isPurging);
  };
  await Promise.all([
    log.purge().finally(() => (isPurging = false)),
    repeat(() => log.write.recordAll(someEvents(5)).then(log.counted)),
    repeat(async () => expect(await findTotalsFault(service.core.database.sql, log.id)).toBeUndefined()),
    repeat(() => rebuild(log)),
  ]);
  expect(await log.verify()).toMatchObject({ purged: 1000 });
});

test("a purge deletes the totals that it empties, and no other platform's", async () => {
  const events = someEvents(6, (at) => ({ userId: `"u\\${at}`, created: at ? LONG_AGO : '2020-01-01T12:00:00Z' }));
  const [log, other] = [await countedLog(events), await countedLog(events)];
  await other.rows('UPDATE event_count SET count = 0 WHERE @');
  const before = await totalsOf(other);
  await log.update({ retentionDays: 1 });
  await log.purge();
  expect(await log.rows(`SELECT FROM event_count WHERE @ AND bucket < '2021-01-01'`)).toEqual([]);
  expect(await totalsOf(other)).toEqual(before);
});
