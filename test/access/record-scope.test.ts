import { expect, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { schema } from '../../src/graphql/schema.js';
import { UpsertProjectDocument, UpsertUserDocument } from '../generated/operations.js';
import { Api, OPERATOR_TOKEN, refusal } from '../support/api.js';
import { useService } from '../support/service.js';
import { createKey } from './new-key.js';

const service = useService();

// Taken from the schema, so that a field which is added later cannot leak unnoticed.
function everyField(type) {
  return Object.values(type.getFields())
    .map(({ name, type }) => {
      const named = schema.getType(String(type).replace(/\W/g, ''));
      return named.getFields ? `${name} { ${everyField(named)} }` : name;
    })
    .join(' ');
}
const RECORD = `mutation($input: RecordEventInput!) { recordEvent(input: $input) {
  duplicate event { ... on AuditEvent { ${everyField(schema.getType('AuditEvent'))} } } } }`;
const record = async (api, input) => (await api.request(RECORD, { input })).recordEvent;

const EVENT = { id: 'e', action: 'user.signed.in', userId: 'ada', projectId: 'p' };

async function tenantWithDirectory() {
  const tenant = await service.tenant();
  await tenant.write.request(UpsertUserDocument, { input: { id: 'ada', email: 'hidden@a.test', name: 'Hidden Ada' } });
  await tenant.write.request(UpsertProjectDocument, { input: { id: 'p', displayName: 'Hidden project' } });
  return { ...tenant, record: await createKey(tenant.admin, ['RECORD']) };
}

test('the stored event is enriched, but neither the reply nor that to a repeat shows the directory or the position', async () => {
  const tenant = await tenantWithDirectory();
  const first = await record(tenant.record, EVENT);
  expect(first).toMatchObject({ duplicate: false, event: { ...EVENT, sequence: 0, user: null, project: null } });
  expect(JSON.stringify(first)).not.toMatch(/hidden/i);
  expect(await record(tenant.record, EVENT)).toEqual({ ...first, duplicate: true });
  expect(await tenant.read.events({ action: [EVENT.action] })).toMatchObject([
    { id: 'e', userEmail: 'hidden@a.test', projectDisplayName: 'Hidden project', created: first.event.created },
  ]);
});

test.each([[['WRITE']], [['RECORD', 'READ']]])('a key with %j gets the stored event', async (scopes) => {
  const { admin } = await tenantWithDirectory();
  const { event } = await record(await createKey(admin, scopes), EVENT);
  expect(event).toMatchObject({ userEmail: 'hidden@a.test', user: { name: 'Hidden Ada' } });
  expect(event.sequence).toBeGreaterThan(0);
});

test('names that the key sent come back, and blank ones are not filled in', async () => {
  const tenant = await tenantWithDirectory();
  const { event } = await record(tenant.record, { ...EVENT, userEmail: 'sent@a.test', userName: '' });
  expect(event).toMatchObject({ userEmail: 'sent@a.test', userName: null, summary: 'Signed in as sent@a.test' });
});

test.each([
  ['userEmail', 'hidden@a.test'],
  ['userName', 'Hidden Ada'],
  ['projectDisplayName', 'Hidden project'],
])('a repeat cannot tell a right %s from a wrong one', async (field, right) => {
  const tenant = await tenantWithDirectory();
  await record(tenant.record, EVENT);
  for (const guess of [right, 'wrong']) {
    const reply = await record(tenant.record, { ...EVENT, [field]: guess });
    expect(reply).toMatchObject({ duplicate: true, event: { [field]: guess } });
  }
});

test("another credential's id gets the same refusal whether or not the content matches", async () => {
  const tenant = await tenantWithDirectory();
  await tenant.write.record(EVENT);
  const { rejected, duplicates } = await tenant.record.recordAll([EVENT, { ...EVENT, userId: 'bob' }, { action: 'a' }]);
  expect(duplicates).toBe(0);
  expect(rejected).toMatchObject([refusal('CONFLICT', 'did not record'), { message: rejected[0].message }]);
  const posted = await tenant.record.fetch('/v1/audit-events', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(EVENT),
  });
  expect((await posted.json()).params.message).toBe(rejected[0].message);
});

test('its own id with other content is a conflict that names the field', async () => {
  const tenant = await tenantWithDirectory();
  await tenant.record.record(EVENT);
  await expect(tenant.record.record({ ...EVENT, data: { a: 1 } })).rejects.toMatchObject(refusal('CONFLICT', 'data'));
});

test("it is not told the platform's settings", async () => {
  const tenant = await tenantWithDirectory();
  expect(await tenant.record.request('{ viewer { canRecord canUpdateDirectory platform { name } } }')).toEqual({
    viewer: { canRecord: true, canUpdateDirectory: false, platform: null },
  });
});

test('the client records with a RECORD key for all platforms', async () => {
  const tenant = await service.tenant();
  const key = await createKey(new Api(service.url, OPERATOR_TOKEN), ['RECORD']);
  const client = createClient({ url: service.url, token: key.credential, platformId: tenant.id });
  client.log({ id: 'logged', action: 'a' });
  await client.flush();
  expect((await client.record({ id: 'awaited', action: 'a' })).event).toMatchObject({ id: 'awaited', sequence: 0 });
  await client.close();
  expect((await tenant.read.events({ action: ['a'] })).map(({ id }) => id).sort()).toEqual(['awaited', 'logged']);
});
