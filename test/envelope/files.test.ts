import { expect, test } from 'vitest';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';
import { copyToCsv, importTarget, ndjsonOf } from '../transfer/imports.js';
import { ENVELOPE, envelopeOf, STAFF } from './envelope.js';

const service = useService();
const ROW = { action: 'a', created: '2026-03-04T10:00:00Z' };

test('the envelope survives export and import in every form, with what an erasure has left', async () => {
  const log = await createLog(service, [
    { ...ROW, id: 'whole', ...ENVELOPE },
    { ...ROW, id: 'partial', ...ENVELOPE, data: { owner: 'leaver9' } },
  ]);
  expect(await log.erase('leaver9')).toBe(1);
  const table = `SELECT * FROM audit_event WHERE platform_id = '${log.id}' AND action = 'a'`;
  const csv = await (await log.read.fetch('/v1/export?format=csv')).text();
  expect(csv).toMatch(/^id,.*,erased,data,actorType,impersonatorId,.*,targets\r\n/);
  for (const file of [await log.export(), csv, await copyToCsv(service.databaseUrl, 'SELECT', table)]) {
    const target = await importTarget(service);
    expect((await target.import(file)).problems).toEqual([]);
    expect((await target.imported()).filter(({ action }) => action === 'a').map(({ data }) => data)).toEqual([
      {},
      { owner: '[ERASED]' },
    ]);
    for (const id of ['whole', 'partial']) expect(await envelopeOf(target.read, id)).toEqual(ENVELOPE);
    expect(await target.import(file)).toMatchObject({ imported: 0, rejected: 0, storedInPart: 0 });
  }
});

test("another product's column of the same name stays in data if it does not fit", async () => {
  const target = await importTarget(service);
  const unfit = { targets: ['web-1'], impersonator: 'no', requestId: 'r'.repeat(300), impersonatorName: 'Sam' };
  const richer = { targets: [{ type: 'team', id: 't1', metadata: { plan: 'pro' } }] };
  const { problems } = await target.import(ndjsonOf([unfit, richer].map((row) => ({ ...ROW, ...row }))));
  const [first, second] = await target.imported();
  expect([problems, first.data, first.proof.version]).toEqual([[], unfit, 1]);
  expect(second).toMatchObject({ data: richer, targets: [{ type: 'team', id: 't1', name: null }] });
});

test('--map fills the envelope, and a row that does not fit is reported', async () => {
  const target = await importTarget(service);
  const row = {
    ...ROW,
    id: 'e',
    message: 'Added a member',
    actor: { type: 'User' },
    staff: { uid: STAFF.id, mail: STAFF.email },
    target: [{ type: 'User', id: '00u1', displayName: 'Li' }],
    transaction: { id: 'tx1' },
  };
  const map = `summary=message actorType=actor.type impersonatorId=staff.uid impersonatorEmail=staff.mail targets=target
    requestId=transaction.id`.split(/\s+/);
  const { problems } = await target.import(ndjsonOf([row, { ...row, id: 'f', target: ['00u1'] }]), { map });
  expect(problems).toEqual([expect.stringContaining('2: targets must be a list of up to 100 objects')]);
  expect(await envelopeOf(target.read, 'e')).toEqual({
    summary: 'Added a member',
    actorType: 'User',
    impersonator: { ...STAFF, name: null },
    targets: [{ type: 'User', id: '00u1', name: 'Li' }],
    requestId: 'tx1',
  });
});
