import { expect, onTestFinished, test } from 'vitest';
import { RevokeApiKeyDocument } from '../generated/operations.js';
import { Api, OPERATOR_TOKEN, refusal } from '../support/api.js';
import { createEmptyDatabase, queryOnce } from '../support/database.js';
import { released } from '../support/process.js';
import { startService, useService } from '../support/service.js';
import { eventually, overSse } from '../support/subscribers.js';
import { createKey, FAR_AHEAD } from './new-key.js';

const service = useService();
const outcome = (api) =>
  api.request('{ viewer { id } }').then(
    () => 'OK',
    ({ code }) => code,
  );
const refusals = (reader) => reader.events({ action: ['auditline.key.refused'] });
const listed = async (manager, key) =>
  (await manager.request('{ apiKeys { id expires lastUsed } }')).apiKeys.find(({ id }) => id === key.keyId);
const backdate = (key, column) =>
  queryOnce(service.databaseUrl, `UPDATE api_key SET ${column} = now() - interval '61 minutes' WHERE id = $1`, [
    key.keyId,
  ]);

/** Closing it saves what it has noted, so that a test need not wait to see that nothing more comes. */
async function secondNode() {
  const node = await startService({ DATABASE_URL: service.databaseUrl });
  onTestFinished(node.close);
  return node;
}

test('a key works until it expires, which ends its subscription; only a new attempt leaves an event', async () => {
  const { admin } = await service.tenant();
  const node = await secondNode();
  const key = await createKey(admin, ['READ'], FAR_AHEAD);
  expect(await key.request('{ viewer { expires } }')).toEqual({ viewer: { expires: FAR_AHEAD } });
  expect(await listed(admin, key)).toMatchObject({ expires: FAR_AHEAD });
  const subscriber = overSse(key.at(node.url), 'subscription { auditEventCreated(afterSequence: 0) { __typename } }');
  await eventually(() => subscriber.received.length).toBeGreaterThan(0);

  await backdate(key, 'expires');
  await eventually(() => subscriber.error).toMatchObject(refusal('UNAUTHENTICATED', 'expired'));
  await node.close();
  expect(await refusals(admin)).toEqual([]);

  await eventually(() => outcome(key)).toBe('UNAUTHENTICATED');
  await eventually(() => refusals(admin)).toMatchObject([{ resourceId: key.keyId, data: { reason: 'expired' } }]);
});

test('an expiry that has passed is refused by name', async () => {
  const { admin } = await service.tenant();
  await expect(createKey(admin, ['READ'], '2001-01-01T00:00:00Z')).rejects.toMatchObject(
    refusal('BAD_USER_INPUT', 'expires'),
  );
});

test('the time of last use is saved and moves on, and a refused attempt is no use', async () => {
  const { admin, read, write } = await service.tenant();
  await admin.request(RevokeApiKeyDocument, { id: write.keyId });
  expect(await listed(admin, read)).toMatchObject({ lastUsed: null });
  for (let round = 0; round < 2; round++) {
    const node = await secondNode();
    const before = Date.now();
    await Promise.all([read, write].map((key) => outcome(key.at(node.url))));
    await node.close();
    expect(Date.parse((await listed(admin, read)).lastUsed)).toBeGreaterThanOrEqual(before);
    await backdate(read, 'last_used');
  }
  expect(await listed(admin, write)).toMatchObject({ lastUsed: null });
});

test('a revoked key leaves one event an hour, however often and on however many nodes it is tried', async () => {
  const { admin, write } = await service.tenant();
  await admin.request(RevokeApiKeyDocument, { id: write.keyId });
  async function tryOnTwoNodes() {
    const nodes = [await secondNode(), await secondNode()];
    const attempts = nodes.flatMap(({ url }) => Array(20).fill(write.at(url).with({ 'user-agent': 'billing/1' })));
    expect(new Set(await Promise.all(attempts.map(outcome)))).toEqual(new Set(['UNAUTHENTICATED']));
    await Promise.all(nodes.map((node) => node.close()));
    return refusals(admin);
  }
  const events = await tryOnTwoNodes();
  expect(events).toMatchObject([
    {
      status: 'FAILURE',
      resourceId: write.keyId,
      ip: '127.0.0.1',
      userAgent: 'billing/1',
      data: { reason: 'revoked' },
    },
  ]);
  expect(JSON.stringify(events)).not.toContain(write.credential);
  expect(await tryOnTwoNodes()).toHaveLength(1);
  await backdate(write, 'last_refused');
  expect(await tryOnTwoNodes()).toHaveLength(2);
});

test("use of a revoked key for all platforms is recorded in the service's own log, not the one it names", async () => {
  const [tenant, operator] = [await service.tenant(), new Api(service.url, OPERATOR_TOKEN)];
  const key = await createKey(operator, ['RECORD']);
  expect(await outcome(key)).toBe('OK');
  await operator.request(RevokeApiKeyDocument, { id: key.keyId });
  expect(await outcome(key.with({ 'x-platform-id': tenant.id }))).toBe('UNAUTHENTICATED');
  await eventually(() => refusals(operator.with({ 'x-platform-id': '_system' }))).toMatchObject([
    { resourceId: key.keyId },
  ]);
  expect(await refusals(tenant.read)).toEqual([]);
});

test.skipIf(released.missing)('the first release refuses keys that it cannot limit, and can revoke them', async () => {
  // It would not start on a migrated database, so it starts first.
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const old = await released.spawnService({ DATABASE_URL: database.url });
  const upgraded = await startService({ DATABASE_URL: database.url });
  onTestFinished(upgraded.close);
  const { admin } = await upgraded.tenant();
  const keys = [
    await createKey(admin, ['WRITE']),
    await createKey(admin, ['WRITE'], FAR_AHEAD),
    await createKey(admin, ['RECORD']),
  ];
  expect(await Promise.all(keys.map(outcome))).toEqual(['OK', 'OK', 'OK']);
  expect(await Promise.all(keys.map((key) => outcome(key.at(old.url))))).toEqual([
    'OK',
    'UNAUTHENTICATED',
    'UNAUTHENTICATED',
  ]);
  await admin.at(old.url).request(RevokeApiKeyDocument, { id: keys[2].keyId });
  await eventually(() => outcome(keys[2])).toBe('UNAUTHENTICATED');
});
