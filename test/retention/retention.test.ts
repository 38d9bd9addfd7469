import { expect, onTestFinished, test } from 'vitest';
import { parseVerifierKey } from '../../src/integrity/checkpoint.js';
import { countNewEvents } from '../../src/log/totals/counts.js';
import { verifyDatabase } from '../../src/proofs/verify/database.js';
import { canonical, isSigned } from '../integrity/reference.js';
import { refusal } from '../support/api.js';
import { changeSchema } from '../support/database.js';
import { createLog, LONG_AGO, someEvents } from '../support/logs.js';
import { startService, useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

// A redaction key that would destroy the records, if they passed the redactor.
const service = useService({ AUDITLINE_LOG_LEVEL: 'silent', AUDITLINE_REDACT_KEYS: 'signature' });
const PURGES = { action: ['auditline.events.purged'] };
const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000).toISOString();

test('expired events go, a signed record lists them, statistics follow and old checkpoints verify', async () => {
  const log = await createLog(
    service,
    [31, 31, 29, 400].map((days) => ({ action: 'a', created: daysAgo(days) })),
  );
  const { note, verifierKey } = await log.checkpoint();
  await countNewEvents(service.core.database, new AbortController().signal);
  expect(await log.purge()).toMatchObject({ retentionDays: null, purged: 0 });

  await log.update({ retentionDays: 30 });
  expect(await log.purge({ dryRun: true })).toMatchObject({ purged: 3 });
  expect(await log.status()).toMatchObject({ days: 30, due: 3 });
  expect(await log.purge()).toMatchObject({ purged: 3, heldUp: null, error: null });

  expect(await log.read.events({ action: ['a'] })).toMatchObject([{ sequence: 7 }]);
  const [record] = await log.read.events(PURGES);
  const { signature, ...statement } = record.data;
  expect(statement).toMatchObject({
    count: 3,
    sequences: [
      [5, 6],
      [8, 8],
    ],
    retentionDays: 30,
  });
  const signed = `${record.action}\n${log.id}\n${canonical(statement)}\n`;
  expect(isSigned(verifierKey, signed, Buffer.from(signature, 'base64'))).toBe(true);
  expect(await log.read.request('{ auditEventStats { total } auditEvents { totalCount } }')).toEqual({
    auditEventStats: { total: 7 },
    auditEvents: { totalCount: 7 },
  });
  expect(await log.status()).toMatchObject({ due: 0, lastPurge: { purged: 3, error: null } });
  expect(await log.verify(note)).toMatchObject({ size: 10, purged: 3 });
});

test('records outlive the retention period, and erased events can be purged', async () => {
  const log = await createLog(
    service,
    someEvents(6, (at) => ({ created: at % 2 ? LONG_AGO : null })),
  );
  await log.erase('user_mara');
  await log.update({ retentionDays: 1 });
  await log.purge();
  expect(await log.verify()).toMatchObject({ purged: 3, erased: 3 });
  await log.tamper(`UPDATE audit_event SET created = '${LONG_AGO}' WHERE @ AND action ~ 'purged|erased'`);
  expect(await log.purge({ dryRun: true })).toMatchObject({ purged: 0 });
});

test("the job applies the default, unless a platform's own period is longer", async () => {
  const node = await startService({ AUDITLINE_RETENTION_DAYS: '30', AUDITLINE_PURGE_INTERVAL_SECONDS: '1' });
  onTestFinished(node.close);
  const longer = await createLog(node);
  await longer.update({ retentionDays: 90 });
  await longer.write.recordAll([60, 100].map((days) => ({ action: 'a', created: daysAgo(days) })));
  const usual = await createLog(node, [{ action: 'a', created: daysAgo(60) }]);
  await eventually(() => usual.read.events({ action: ['a'] })).toEqual([]);
  await eventually(() => longer.read.events({ action: ['a'] })).toMatchObject([{ sequence: 6 }]);
  expect(await usual.read.events(PURGES)).toMatchObject([{ recordedBy: 'system' }]);
});

test('a legal hold stops purging, even halfway, and erasure', async () => {
  const log = await createLog(service, someEvents(600, { created: LONG_AGO }));
  await log.update({ retentionDays: 1 });
  // Places the hold at a known point: with the first events that are deleted.
  await changeSchema(
    service.databaseUrl,
    `
    CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN UPDATE platform SET legal_hold = true WHERE id = NEW.platform_id; RETURN NULL; END $$;
    CREATE TRIGGER hold AFTER INSERT ON purged_leaf FOR EACH ROW
      WHEN (NEW.platform_id = '${log.id}' AND NEW.sequence = 5) EXECUTE FUNCTION hold()`,
  );
  const { purged, heldUp } = await log.purge();
  expect(purged).toBe(250);
  expect(heldUp).toBe(`${600 - purged} expired events are kept by the legal hold.`);
  expect(await log.purge()).toMatchObject({ purged: 0, heldUp });
  await expect(log.erase('user_mara')).rejects.toMatchObject(refusal('CONFLICT', 'legal hold'));
  expect(await log.verify()).toMatchObject({ purged, erased: 0 });

  await log.update({ legalHold: false });
  expect(await log.purge()).toMatchObject({ purged: 600 - purged, heldUp: null });
  expect(await log.read.events(PURGES)).toMatchObject([{ data: { count: 600 } }]);
});

test('a destination that is behind holds the purge up, which says so', async () => {
  const log = await createLog(service, someEvents(10, { created: LONG_AGO }));
  await log.update({ retentionDays: 1 });
  // Waiting for its next attempt, so nothing is sent.
  await log.rows(`INSERT INTO destination (platform_id, id, kind, name, url, filter, position, next_attempt)
    VALUES ('${log.id}', 'd1', 'WEBHOOK', 'SIEM', '${service.url}', '{}', 8, now() + '1 day')`);
  const heldUp = expect.stringMatching(/^6 expired events are kept for destination "SIEM"/);
  expect(await log.purge()).toMatchObject({ purged: 4, heldUp, error: null });
  expect(await log.status()).toMatchObject({ due: 0, heldUp, lastPurge: { heldUp } });
  expect(await (await log.operator.fetch('/metrics')).text()).toContain('auditline_purge_held_platforms 1');

  await log.rows('UPDATE destination SET paused = true WHERE @');
  expect(await log.purge()).toMatchObject({ purged: 6, heldUp: null });
});

test('purges, erasures, writes and counting run together, and each event is removed once', async () => {
  const events = someEvents(700, (at) => ({ userId: `u${at % 5}`, created: at < 600 ? LONG_AGO : null }));
  const log = await createLog(service, events);
  await log.update({ retentionDays: 1 });
  const { note } = await log.checkpoint();
  const write = async () => {
    for (let round = 0; round < 20; round++) {
      await log.write.record({ action: 'a' });
      await countNewEvents(service.core.database, new AbortController().signal);
    }
  };
  const [first, second] = await Promise.all([log.purge(), log.purge(), ...['u1', 'u1', 'u2'].map(log.erase), write()]);
  expect(first.purged + second.purged).toBe(600);
  expect(await log.read.events(PURGES)).toHaveLength(1);
  expect(await log.verify(note)).toMatchObject({ purged: 600, erased: 40 });
  const { auditEventStats } = await log.read.request('{ auditEventStats { total } }');
  expect(auditEventStats.total).toBe((await log.read.events()).length);
});

test('a purge and an erasure in the middle of a verification raise no false alarm', async () => {
  // Large enough to be read in several pages.
  const data = 'word '.repeat(40_000);
  const log = await createLog(
    service,
    someEvents(30, (at) => ({ data, created: at % 2 ? LONG_AGO : null })),
  );
  await log.update({ retentionDays: 1 });
  const { sql } = service.core.database;
  const publicKeys = [parseVerifierKey((await log.checkpoint()).verifierKey)];
  let removing: Promise<unknown> | undefined;
  const delayed = { query: async (...args) => Promise.resolve(removing).then(() => sql.query(...args)) };
  const onProgress = () => (removing ??= log.purge().then(() => log.erase('user_mara')));

  const { size, purged, erased } = await verifyDatabase(delayed, {
    platformId: log.id,
    publicKeys,
    anchors: [],
    onProgress,
  });
  expect(size).toBe(35);
  for (const seen of [purged, erased]) expect(seen > 0 && seen < 15).toBe(true);
  expect(await log.verify()).toMatchObject({ purged: 15, erased: 15 });
});

test('a long purge is split over several records', async () => {
  const log = await createLog(service, Array(5001).fill({ action: 'a', created: LONG_AGO }));
  await log.update({ retentionDays: 1 });
  await log.purge();
  expect((await log.read.events(PURGES)).map(({ data }) => data.sequences)).toEqual([[[5005, 5005]], [[5, 5004]]]);
  expect(await log.verify()).toMatchObject({ purged: 5001 });
});
