// A database administrator tries to have the service remove what it must keep.

import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SYSTEM_ACTOR } from '../../src/ingest/trail.js';
import { appendLocked } from '../../src/log/appending/append.js';
import { toDraft } from '../../src/log/appending/draft.js';
import { findBySequences } from '../../src/log/lookup.js';
import { recomputeLeaf } from '../../src/log/tree/recomputed-leaf.js';
import { atTime, daysAgo } from '../support/at-time.js';
import { onCitus } from '../support/database.js';
import { createLog, LONG_AGO, type Log, someEvents } from '../support/logs.js';
import { released } from '../support/process.js';
import { useService } from '../support/service.js';

const service = useService({ AUDITLINE_LOG_LEVEL: 'silent' });
const PURGES = { action: ['auditline.events.purged'] };
const refused = (reason: string) => ({ purged: 0, error: expect.stringContaining(reason) });

/** Edits a row, and resolves to the function that puts it back. */
async function edit(log: Log, sequence: number, change: string) {
  const copy = `"copy ${log.id} ${sequence}"`;
  await log.tamper(`CREATE TABLE ${copy} AS SELECT * FROM audit_event WHERE @ AND sequence = ${sequence};
    UPDATE audit_event SET ${change} WHERE @ AND sequence = ${sequence}`);
  return () =>
    log.tamper(`DELETE FROM audit_event WHERE @ AND sequence = ${sequence};
      INSERT INTO audit_event SELECT * FROM ${copy}; DROP TABLE ${copy}`);
}

/** Runs `work` once, as soon as a statement with this text has found rows. */
function afterFinding(statement: string, work: () => Promise<unknown>) {
  const { database } = service.core;
  const { of } = database;
  let isDone = false;
  const spy = vi.spyOn(database, 'of').mockImplementation((...claim) => {
    const share = of(...claim);
    const { query } = share.sql;
    share.sql.query = async <Row>(...request: Parameters<typeof query>) => {
      const rows = await query<Row>(...request);
      if (!isDone && request[0].includes(statement) && rows.length > 0) {
        isDone = true;
        await work();
      }
      return rows;
    };
    return share;
  });
  onTestFinished(() => spy.mockRestore());
}
const afterListing = (work: () => Promise<unknown>) => afterFinding('SELECT sequence, size,', work);
const afterPolicyLookup = (work: () => Promise<unknown>) => afterFinding('SELECT sequence, imported, data', work);

async function retainedLog(events = someEvents(60), retentionDays = 30) {
  const log = await createLog(service, events);
  await log.update({ retentionDays });
  return log;
}

describe('a row that is edited until the purge has listed it is not purged', () => {
  test.each([
    ['its date', null, `created = '${LONG_AGO}'`],
    ['when it was received', '1970-01-01T00:00:00Z', `received = '${LONG_AGO}'`],
    ['when it was received, if it is dated ahead', '9000-01-01T00:00:00Z', `received = '${LONG_AGO}'`],
    ['whether it was imported', '1970-01-01T00:00:00Z', 'imported = true'],
  ])('%s', async (_, created, change) => {
    const log = await retainedLog(someEvents(10, { created }));
    const restore = vi.fn(await edit(log, 8, change));
    afterListing(restore);
    expect(await log.purge()).toMatchObject({ purged: 0, error: null });
    expect(restore).toHaveBeenCalled();
    expect(await log.verify()).toMatchObject({ purged: 0 });
  });

  test('the action of a record', async () => {
    const log = await retainedLog(someEvents(10));
    await atTime(daysAgo(40), () => service.services.erasure.eraseUser(log.caller, 'user_mara'));
    afterListing(await edit(log, 16, `action = 'a'`));
    expect(await log.purge()).toMatchObject({ purged: 0, error: null });
    expect(await log.verify()).toMatchObject({ purged: 0, erased: 10 });
  });
});

test('a row that is edited together with its leaf hash is kept, and expired events elsewhere go', async () => {
  const log = await retainedLog(someEvents(100, (at) => ({ created: at < 5 ? LONG_AGO : null })));
  const restore = await edit(log, 40, `created = '${LONG_AGO}'`);
  await log.rehash(40);
  expect(await log.purge()).toMatchObject({ purged: 5, error: expect.stringContaining('sequence 40') });
  await restore();
  expect(await log.verify()).toMatchObject({ purged: 5 });
});

test('nothing is purged from a tree that was rebuilt against a checkpoint', async () => {
  const log = await retainedLog();
  await log.checkpoint();
  await edit(log, 40, `created = '${LONG_AGO}'`);
  await log.rehash(40);
  await log.rebuildTree();
  expect(await log.purge()).toMatchObject(refused('contradicts the checkpoint'));
});

test.each([
  ['another event', 8],
  ['a forged record past the end of the log', 999],
])('an event that was stripped as if erased by %s is kept as evidence', async (_, erasedBy) => {
  const log = await retainedLog(someEvents(3, { created: LONG_AGO }));
  const [event] = await findBySequences(service.core.database.sql, log.id, [6]);
  await log.tamper(`CREATE TEMP TABLE forged AS SELECT * FROM audit_event WHERE @ AND sequence = 8;
    UPDATE forged SET sequence = 999, id = 'forged', action = 'auditline.user.erased', data = '{"sequences": [[6, 6]]}';
    INSERT INTO audit_event SELECT * FROM forged`);
  await log.rehash(999);
  await edit(
    log,
    6,
    `erased_by = ${erasedBy}, salt = NULL, details_digest = decode('${recomputeLeaf(event).digest}', 'base64'), data = '{}',
     summary = NULL, description = NULL, project_display_name = NULL, user_email = NULL, user_name = NULL, ip = NULL,
     user_agent = NULL, resource_name = NULL`,
  );
  expect(await log.purge()).toMatchObject({ purged: 2, error: expect.stringContaining('sequence 6') });
});

test("a resumed purge does not act on the record of an earlier platform's events", async () => {
  const earlier = await retainedLog(someEvents(10, { created: LONG_AGO }));
  await earlier.purge();
  const [{ action, data }] = await earlier.read.events(PURGES);
  await earlier.operator.request(`mutation { deletePlatform(id: "${earlier.id}") }`);

  const { id, write, read } = await service.tenant(earlier.id);
  await write.recordAll(someEvents(10, { created: LONG_AGO }));
  const origin = { platformId: id, ...SYSTEM_ACTOR, imported: false };
  const { content } = await service.core.intake.prepare({ action }, origin);
  await service.core.database.sqlTransaction((sql) => appendLocked(sql, id, [toDraft({ ...content, data })]));
  await earlier.rows(`INSERT INTO purge_state (platform_id, unfinished) VALUES ('${id}', 15)`);
  expect(await earlier.purge()).toMatchObject({ purged: 0 });
  expect(await read.events({ action: ['invoice.updated'] })).toHaveLength(10);
});

describe('a policy that is edited in the database', () => {
  const aged = () => someEvents(10, { created: daysAgo(10).toISOString() });
  const setRow = (log: Log, change: string) => log.rows(`UPDATE platform SET ${change} WHERE id = '${log.id}'`);

  test('cannot shorten the period, also after a rename, until the operator does', async () => {
    const log = await retainedLog(aged());
    await setRow(log, 'retention_days = 1');
    await log.update({ name: 'Renamed' });
    const reason = 'Its retentionDays is 1, but its log says 30';
    expect(await log.purge()).toMatchObject(refused(reason));
    expect(await log.purge({ dryRun: true })).toMatchObject({ purged: 0, heldUp: expect.stringContaining(reason) });

    await log.update({ retentionDays: 30 });
    await log.update({ retentionDays: 1 });
    expect(await log.purge()).toMatchObject({ purged: 10, error: null });
    await log.verify();
  });

  test('cannot set a period where the log has none', async () => {
    const log = await createLog(service, aged());
    await setRow(log, 'retention_days = 1');
    expect(await log.purge()).toMatchObject(refused('its log says null'));
  });

  test('cannot shorten it once the events that set it have expired', async () => {
    const log = await atTime(daysAgo(40), () => retainedLog([]));
    expect(await log.purge()).toMatchObject({ purged: 5 });
    await log.write.recordAll(aged());
    await setRow(log, 'retention_days = 1');
    expect(await log.purge()).toMatchObject(refused('its log says 30'));
    await edit(log, 6, `action = 'a'`);
    expect(await log.purge()).toMatchObject(refused('the log lacks the events that set its retention'));
  });

  test('cannot lift a legal hold, and an erasure in spite of one fails verification', async () => {
    const log = await retainedLog(aged(), 1);
    await log.update({ legalHold: true });
    await setRow(log, 'legal_hold = false');
    expect(await log.purge()).toMatchObject(refused('legal hold placed at sequence 16'));
    await log.erase('user_mara');
    await setRow(log, 'legal_hold = true');
    await expect(log.verify()).rejects.toThrow('Sequence 17: events were removed here in spite of the legal hold');
  });

  test('cannot lift a hold that is placed while the purge is under way', async () => {
    const log = await retainedLog(aged(), 1);
    afterListing(() => log.update({ legalHold: true }).then(() => setRow(log, 'legal_hold = false')));
    expect(await log.purge()).toMatchObject(refused('legal hold'));
  });

  test.each([
    ['its action', 'a', `action = 'auditline.platform.updated'`],
    ['whether it was imported', 'auditline.platform.updated', 'imported = false'],
  ])('cannot be backed by an event that passes for a change of it while %s is edited', async (_, action, change) => {
    const log = await retainedLog(aged());
    const data = { before: null, after: { retentionDays: 1, legalHold: false } };
    await service.services.recorder.recordMany(log.caller, [{ action, data }], { imported: action !== 'a' });
    await setRow(log, 'retention_days = 1');
    afterPolicyLookup(await edit(log, 16, change));
    expect(await log.purge()).toMatchObject(refused('its log says 30'));
  });

  test('cannot have the event that lengthened the period overlooked and then purged', async () => {
    const log = await retainedLog([], 1);
    await atTime(daysAgo(10), () => log.update({ retentionDays: 30 }));
    await log.write.recordAll(aged());
    await setRow(log, 'retention_days = 1');
    afterPolicyLookup(await edit(log, 6, `action = 'a'`));
    expect(await log.purge()).toMatchObject(refused('policy at sequence 6 cannot be proved'));
  });

  test.each([
    [{ retentionDays: 30 }, 'retention period set at sequence 16'],
    [{ legalHold: true }, 'legal hold placed at sequence 16'],
  ])('fails verification if the event that set %j was hidden meanwhile', async (change, reason) => {
    const log = await retainedLog(aged(), 1);
    await log.update(change);
    const restore = await edit(log, 16, `action = 'a'`);
    await setRow(log, 'retention_days = 1, legal_hold = false');
    expect(await log.purge()).toMatchObject({ purged: 10 });
    await restore();
    await expect(log.verify()).rejects.toThrow(reason);
  });
});

describe.skipIf(released.missing || onCitus())('beside the first release', () => {
  const purgeAsReleased = async (log: Log) => {
    // It stands for a node that was running before the upgrade, and would refuse to start on later migrations.
    await log.rows(`DELETE FROM _prisma_migrations WHERE migration_name > '0005'`);
    const run = await released.runCommand(['purge', '--platform', log.id], { DATABASE_URL: service.databaseUrl });
    expect(run).toMatchObject({ status: 0, stdout: expect.not.stringContaining('purged 0') });
  };

  test('purges take turns on a log whose policy events have expired', async () => {
    const log = await atTime(daysAgo(40), () => retainedLog([]));
    await purgeAsReleased(log);
    await log.write.recordAll(someEvents(2, { created: LONG_AGO }));
    expect(await log.purge()).toMatchObject({ purged: 2, error: null });

    await log.update({ retentionDays: 35 });
    await log.write.recordAll(someEvents(2, { created: LONG_AGO }));
    expect(await log.purge()).toMatchObject({ purged: 2, error: null });
    await log.write.recordAll(someEvents(2, { created: LONG_AGO }));
    await purgeAsReleased(log);
    await log.write.recordAll(someEvents(2, { created: LONG_AGO }));
    expect(await log.purge()).toMatchObject({ purged: 2, error: null });
    expect(await log.verify()).toMatchObject({ purged: 13 });
  });
});

test('a change of policy that an erasure has touched does not stop the purge', async () => {
  const log = await createLog(service, someEvents(3, { created: LONG_AGO }));
  await log.update({ name: 'mara@example.com', retentionDays: 30 });
  await log.erase('user_mara');
  expect(await log.purge()).toMatchObject({ purged: 3, error: null });
  await log.verify();
});
