import { expect, onTestFinished, test } from 'vitest';
import {
  CreateApiKeyDocument,
  RevokeApiKeyDocument,
  UpsertPlatformDocument,
  UpsertProjectDocument,
  UpsertUserDocument,
} from '../generated/operations.js';
import { Api, OPERATOR_TOKEN, refusal, SETUP_EVENTS } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { startService, useService } from '../support/service.js';

const service = useService();
const newKey = async (api, input = {}) =>
  (await api.request(CreateApiKeyDocument, { input: { name: 'CI', scopes: ['READ'], ...input } })).createApiKey;

test('every administrative change leaves an event that says who made it, and holds no secret', async () => {
  const tenant = await service.tenant();
  const boss = await tenant.user('boss', { role: 'admin', email: 'boss@example.com' });
  const key = await newKey(boss);
  await tenant.admin.request(RevokeApiKeyDocument, { id: key.id });
  await tenant.update({ retentionDays: 30 });
  for (const _twice of [1, 2]) {
    await tenant.write.request(UpsertUserDocument, { input: { id: 'u', role: 'admin' } });
    await tenant.write.request(UpsertProjectDocument, { input: { id: 'p', displayName: 'Sales' } });
    await tenant.update({ retentionDays: 30 });
  }
  const events = (await tenant.read.events()).reverse();
  expect(events[0]).toMatchObject({ sequence: 1, action: 'auditline.platform.created' });
  expect(events.slice(SETUP_EVENTS)).toMatchObject([
    {
      action: 'auditline.key.created',
      resourceId: key.id,
      recordedBy: 'user:boss',
      userId: 'boss',
      userEmail: 'boss@example.com',
    },
    { action: 'auditline.key.revoked', recordedBy: `key:${tenant.admin.keyId}`, recordedByName: 'ADMIN' },
    {
      action: 'auditline.platform.updated',
      recordedBy: 'operator',
      data: { before: { retentionDays: null }, after: { retentionDays: 30 } },
    },
    { action: 'auditline.user.upserted', data: { after: { role: 'admin' } } },
    { action: 'auditline.project.upserted' },
  ]);
  const keys = await queryOnce(service.databaseUrl, 'SELECT * FROM api_key');
  expect(JSON.stringify([events, keys])).not.toContain(key.secret);
});

test.each([
  ['', { 'x-forwarded-for': '203.0.113.9', 'x-real-ip': '203.0.113.8' }, '127.0.0.1'],
  ['loopback', { 'x-forwarded-for': '198.51.100.1, 203.0.113.9' }, '203.0.113.9'],
  ['loopback', { 'x-real-ip': '203.0.113.8' }, '203.0.113.8'],
  ['192.0.2.0/24', { 'x-forwarded-for': '203.0.113.9' }, '127.0.0.1'],
])('with trusted proxies "%s", %j is recorded as %s', async (proxies, headers, ip) => {
  const node = await startService({ DATABASE_URL: service.databaseUrl, AUDITLINE_TRUSTED_PROXIES: proxies });
  onTestFinished(node.close);
  const { admin } = await node.tenant();
  const { id } = await newKey(admin.with(headers));
  expect(await admin.events({ resourceId: [id] })).toMatchObject([{ ip }]);
});

test('a key works until it is revoked, and stays listed', async () => {
  const { admin } = await service.tenant();
  const { id, secret } = await newKey(admin);
  const api = new Api(service.url, secret);
  expect(await api.events()).not.toEqual([]);
  expect(await admin.request(RevokeApiKeyDocument, { id })).toEqual({ revokeApiKey: true });
  await expect(api.events()).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  expect(await admin.request(RevokeApiKeyDocument, { id })).toEqual({ revokeApiKey: false });
  const { apiKeys } = await admin.request('{ apiKeys { id hint revoked } }');
  expect(apiKeys.at(-1)).toEqual({ id, hint: secret.slice(-4), revoked: expect.any(String) });
});

test('no key reaches further than its maker', async () => {
  const [tenant, other] = [await service.tenant(), await service.tenant()];
  await expect(newKey(tenant.admin, { platformId: other.id })).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await expect(newKey(new Api(service.url, OPERATOR_TOKEN))).rejects.toMatchObject(
    refusal('BAD_USER_INPUT', 'platformId'),
  );
  const { secret } = await newKey(tenant.admin, { scopes: ['WRITE'] });
  await expect(new Api(service.url, secret).record({ action: 'a', platformId: other.id })).rejects.toMatchObject({
    code: 'FORBIDDEN',
  });
});

test('the operator picks a platform with either header, and is told to if there is none', async () => {
  const { id } = await service.tenant();
  const operator = new Api(service.url, OPERATOR_TOKEN);
  expect(await operator.with({ 'x-organization-id': id }).events()).toHaveLength(SETUP_EVENTS);
  await expect(operator.events()).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'X-Platform-Id'));
  await expect(operator.with({ 'x-platform-id': 'nowhere' }).events()).rejects.toMatchObject(
    refusal('BAD_USER_INPUT', 'nowhere'),
  );
});

test('an update keeps what it leaves out, and null returns retention to the default', async () => {
  const tenant = await service.tenant();
  await tenant.update({ name: 'Acme', retentionDays: 90 });
  expect((await tenant.update({ legalHold: true })).upsertPlatform).toMatchObject({ name: 'Acme', retentionDays: 90 });
  expect((await tenant.update({ retentionDays: null })).upsertPlatform).toMatchObject({
    retentionDays: null,
    legalHold: true,
  });
  await expect(tenant.operator.request(`mutation { deletePlatform(id: "${tenant.id}") }`)).rejects.toMatchObject(
    refusal('CONFLICT', 'legal hold'),
  );
});

test.each([{ id: '../x' }, { id: '_system' }, { id: 'a b' }, { retentionDays: 0 }, { name: ' ' }])(
  'a platform with %j is refused',
  async (fault) => {
    const attempt = new Api(service.url, OPERATOR_TOKEN).request(UpsertPlatformDocument, {
      input: { id: 'fine', ...fault },
    });
    await expect(attempt).rejects.toMatchObject(refusal('BAD_USER_INPUT', Object.keys(fault)[0]));
  },
);

test('racing upserts create a platform once and keep a directory entry whole', async () => {
  const operator = new Api(service.url, OPERATOR_TOKEN, { 'x-platform-id': 'raced' });
  const many = (document, input) =>
    Promise.all(Array.from({ length: 25 }, () => operator.request(document, { input })));
  await many(UpsertPlatformDocument, { id: 'raced' });
  expect(await operator.events()).toHaveLength(1);
  expect((await many(UpsertUserDocument, { id: 'u', name: 'Ada' })).at(-1).upsertUser).toMatchObject({ name: 'Ada' });
});
