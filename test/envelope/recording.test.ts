import { beforeAll, expect, test } from 'vitest';
import { createKey } from '../access/new-key.js';
import { alertsAfter, createRule } from '../alerts/alerting.js';
import { ALLOW_PRIVATE, addDestination, receiverForTest } from '../delivery/destination.js';
import { UpsertUserDocument } from '../generated/operations.js';
import { refusal, type Tenant } from '../support/api.js';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { ENVELOPE, envelopeOf, FIELDS, STAFF } from './envelope.js';

const service = useService(ALLOW_PRIVATE);
const EVENT = { id: 'merge', action: 'invoice.merged', ...ENVELOPE };
const RECORD = `mutation($input: RecordEventInput!) {
  recordEvent(input: $input) { duplicate event { ... on AuditEvent { ${FIELDS} } } } }`;
const record = async (api, input) => (await api.request(RECORD, { input })).recordEvent;

let tenant: Tenant;
beforeAll(async () => {
  tenant = await service.tenant();
  await tenant.write.recordAll([{ id: 'plain', action: 'invoice.created' }, EVENT]);
  await tenant.write.request(UpsertUserDocument, { input: STAFF });
});

test('the envelope is read back as it was sent, beside an event that has none', async () => {
  expect(await envelopeOf(tenant.read, 'merge')).toEqual(ENVELOPE);
  expect(await envelopeOf(tenant.read, 'plain')).toEqual({
    summary: 'Created an invoice',
    actorType: null,
    impersonator: null,
    targets: [],
    requestId: null,
  });
  expect(await tenant.read.events({ resourceId: ['inv_7'] })).toEqual([]);
});

test('a retry is a duplicate, also without what the service can fill in', async () => {
  for (const change of [{}, { summary: null, impersonator: { id: STAFF.id } }]) {
    expect(await record(tenant.write, { ...EVENT, ...change })).toEqual({ duplicate: true, event: ENVELOPE });
  }
});

test.each([
  { summary: 'Other' },
  { actorType: null },
  { requestId: 'other' },
  { impersonator: null },
  { impersonator: { ...STAFF, name: 'Other' } },
  { targets: ENVELOPE.targets.toReversed() },
  { targets: ENVELOPE.targets.map((target) => ({ ...target, name: 'Other' })) },
])('a retry with %j is a conflict', async (change) => {
  const conflict = refusal('CONFLICT', `another ${Object.keys(change)[0]}.`);
  await expect(record(tenant.write, { ...EVENT, ...change })).rejects.toMatchObject(conflict);
});

test('secrets are redacted, and a summary is one line', async () => {
  const [sent, left] = ['Set password=hunter2', 'Set password=[REDACTED]'];
  const token = `ghp_${'a1B2'.repeat(9)}`;
  const { event } = await record(tenant.write, {
    action: 'a',
    summary: `${sent}\nand left`,
    requestId: token,
    impersonator: { id: 'x', name: sent },
    targets: [{ type: 'token', id: token, name: sent }],
  });
  expect(event).toMatchObject({
    summary: `${left} and left`,
    requestId: '[REDACTED]',
    impersonator: { name: left },
    targets: [{ id: '[REDACTED]', name: left }],
  });
});

test('100 targets are taken, and a faulty envelope costs only its own event', async () => {
  const targets = (length: number) => Array.from({ length }, (_, id) => ({ type: 't', id }));
  const faults = [{ targets: targets(101) }, { targets: [{ type: ' ', id: 1 }] }, { requestId: 'r'.repeat(256) }];
  const inputs = [...faults, { impersonator: { id: '' } }, { targets: targets(100) }];
  expect(await tenant.write.recordAll(inputs.map((input) => ({ action: 'a', ...input })))).toMatchObject({
    recorded: 1,
    rejected: [
      refusal('LIMIT_EXCEEDED', 'targets holds 101'),
      refusal('BAD_USER_INPUT', 'targets[0].type'),
      refusal('LIMIT_EXCEEDED', 'requestId'),
      refusal('BAD_USER_INPUT', 'impersonator.id'),
    ],
  });
});

test('the directory names an impersonator, but not to a RECORD key', async () => {
  const key = await createKey(tenant.admin, ['RECORD']);
  const input = { ...EVENT, id: 'blind', impersonator: { id: STAFF.id } };
  expect((await record(key, input)).event).toEqual({
    ...ENVELOPE,
    impersonator: { id: STAFF.id, email: null, name: null },
  });
  expect(await envelopeOf(tenant.read, 'blind')).toEqual(ENVELOPE);

  // A wrong guess is answered like a right one.
  const signIn = { id: 'sign-in', action: 'user.signed.in', userId: STAFF.id };
  await record(key, signIn);
  expect((await record(key, { ...signIn, summary: 'Signed in as a guess' })).duplicate).toBe(true);
  expect((await record(key, { ...input, impersonator: { id: STAFF.id, name: 'A guess' } })).duplicate).toBe(true);
  await expect(record(key, { ...input, summary: 'Other' })).rejects.toMatchObject(refusal('CONFLICT', 'summary'));
});

test('a change to a list gives its added and removed items, with secrets masked', async () => {
  const data = {
    before: { plan: 'a', roles: ['read', 'bill'], hooks: [] },
    after: { plan: 'b', roles: ['admin', 'read'], hooks: [{ password: 'hunter2' }] },
  };
  await tenant.write.record({ id: 'list', action: 'update', resourceType: 'team', data });
  const { auditEvent } = await tenant.read.request(
    '{ auditEvent(id: "list") { ... on ResourceEvent { changes { path added removed } } } }',
  );
  expect(auditEvent.changes.toSorted((a, b) => a.path.localeCompare(b.path))).toEqual([
    { path: 'hooks', added: [{ password: '[REDACTED]' }], removed: [] },
    { path: 'plan', added: null, removed: null },
    { path: 'roles', added: ['admin'], removed: ['bill'] },
  ]);
});

test('a delivery has the envelope only if the event uses it', async () => {
  const [own, receiver] = [await service.tenant(), await receiverForTest()];
  await addDestination(own, receiver.url, { filter: { action: ['invoice.*'] } });
  await own.write.recordAll([EVENT, { id: 'plain', action: 'invoice.created' }]);
  await eventually(() => receiver.ids()).toEqual(['merge', 'plain']);
  const [full, plain] = receiver.accepted();
  expect(full).toMatchObject(ENVELOPE);
  expect(Object.keys(full).filter((key) => !(key in plain))).toEqual([
    'actorType',
    'impersonator',
    'targets',
    'requestId',
  ]);
});

test('a rule tests and groups by the envelope, and its alert loses an erased impersonator', async () => {
  const log = await createLog(service);
  await createRule(log, {
    conditions: [
      { field: 'actorType', operator: 'EQUALS', value: 'agent' },
      { field: 'targetIds', operator: 'CONTAINS', value: 'inv_7' },
    ],
    groupBy: ['impersonatorEmail', 'requestId', 'ip'],
    threshold: 2,
    windowSeconds: 3600,
  });
  const changes = [{}, { actorType: 'user' }, { targets: [] }, { impersonator: { id: 'other' } }, {}];
  const events = changes.map((change, at) => ({ ...EVENT, id: `e${at}`, ip: '192.0.2.7', ...change }));
  const group = { impersonatorEmail: STAFF.email, requestId: 'req-5f2c', ip: '192.0.2.7' };
  expect(await alertsAfter(log, events)).toMatchObject([{ data: { group, eventIds: ['e0', 'e4'] } }]);

  await log.erase(STAFF.id);
  const alerts = await log.read.events({ action: ['auditline.alert.raised'] });
  expect(alerts).toMatchObject([{ data: { count: 2 } }]);
  expect(JSON.stringify(alerts)).not.toMatch(/sam@|192\.0\.2\.7/);
});
