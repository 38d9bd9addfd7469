import { describe, expect, onTestFinished, test } from 'vitest';
import { EventCreatedDocument, RevokeApiKeyDocument, UpsertUserDocument } from '../generated/operations.js';
import { Api, OPERATOR_TOKEN, refusal, SETUP_EVENTS, signToken } from '../support/api.js';
import { atTime } from '../support/at-time.js';
import { queryOnce } from '../support/database.js';
import { startService, useService } from '../support/service.js';
import { eventually, overWebSocket, TRANSPORTS } from '../support/subscribers.js';

const service = useService({ AUDITLINE_MAX_SUBSCRIPTIONS: '25' });
const idsOf = (subscriber) => subscriber.received.map((event) => event.id);
const openCount = async (node = service) => (await node.core.metrics.subscriptions.get()).values[0].value;

/** Subscribes from the start of the log, and waits until that is under way. */
async function established(transport, api) {
  const subscriber = transport(api, EventCreatedDocument, { afterSequence: 0 });
  await eventually(() => subscriber.received.length).toBeGreaterThan(0);
  return subscriber;
}

describe.each(Object.entries(TRANSPORTS))('over %s', (_, transport) => {
  test('only new, matching events of the own platform arrive', async () => {
    const [tenant, other] = [await service.tenant(), await service.tenant()];
    await tenant.write.record({ id: 'old', action: 'job.done' });
    await eventually(openCount).toBe(0);
    const subscriber = transport(tenant.read, EventCreatedDocument, { filter: { action: ['job.*'] } });
    await eventually(openCount).toBe(1);
    await other.write.record({ id: 'foreign', action: 'job.done' });
    await tenant.write.record({ id: 'unwanted', action: 'login' });
    const event = await tenant.write.record({ id: 'new', action: 'job.done', data: { text: 'line\n\ndata: two' } });
    await eventually(() => subscriber.received).toEqual([event]);
    subscriber.stop();
    await eventually(openCount).toBe(0);
  });

  test('afterSequence sends the backlog and then live events, each once and in order', async () => {
    const { write, read } = await service.tenant();
    const batch = Array.from({ length: 600 }, () => ({ action: 'a' }));
    await write.recordAll(batch);
    const subscriber = transport(
      read,
      'subscription { auditEventCreated(afterSequence: 10) { ... on AuditEvent { sequence } } }',
    );
    await Promise.all([write.recordAll(batch), write.recordAll(batch)]);
    await eventually(() => subscriber.received.length).toBe(1800 + SETUP_EVENTS - 10);
    expect(subscriber.received).toEqual(subscriber.received.map((_, at) => ({ sequence: at + 11 })));
  });

  test("a user's subscription carries only their events", async () => {
    const tenant = await service.tenant();
    const subscriber = transport(
      await tenant.user('me'),
      'subscription { myAuditEventCreated(afterSequence: 0) { ... on AuditEvent { id } } }',
    );
    await tenant.write.recordAll(['you', 'me'].map((userId) => ({ id: userId, action: 'a', userId })));
    await eventually(() => idsOf(subscriber)).toEqual(['me']);
  });

  test('a revoked key, an expired token, a lost role or a disabled plan ends it with an error, on another node too', async () => {
    const node = await startService({ DATABASE_URL: service.databaseUrl });
    onTestFinished(node.close);
    const [tenant, gated] = [await service.tenant(), await service.tenant()];
    const setRole = (role) => tenant.write.request(UpsertUserDocument, { input: { id: 'boss', role } });
    await setRole('ADMIN');
    const subscribers = [
      await established(
        transport,
        new Api(node.url, await signToken({ sub: 'u', platformId: tenant.id, role: 'admin' }, '10m')),
      ),
      await established(transport, tenant.read.at(node.url)),
      await established(transport, (await tenant.user('boss')).at(node.url)),
      await established(transport, gated.read.at(node.url)),
    ];
    await tenant.admin.request(RevokeApiKeyDocument, { id: tenant.read.keyId });
    await setRole('member');
    await gated.update({ auditLogEnabled: false });
    await atTime(new Date(Date.now() + 20 * 60_000), () =>
      eventually(() => subscribers.map(({ ended, error }) => ended && error?.code)).toEqual([
        'UNAUTHENTICATED',
        'UNAUTHENTICATED',
        'FORBIDDEN',
        'FEATURE_DISABLED',
      ]),
    );
    expect(await openCount(node)).toBe(0);
  });

  test('a faulty argument is refused by name', async () => {
    const { read } = await service.tenant();
    const beyond = transport(read, EventCreatedDocument, { afterSequence: 1000 });
    const faulty = transport(read, EventCreatedDocument, { filter: { ip: ['office'] } });
    await eventually(() => beyond.error).toMatchObject(refusal('BAD_USER_INPUT', 'afterSequence'));
    await eventually(() => faulty.error).toMatchObject(refusal('BAD_USER_INPUT', 'filter.ip'));
  });

  test('a credential has a limited number, and gets a place back when one ends', async () => {
    const { read } = await service.tenant();
    await eventually(openCount).toBe(0);
    const open = await Promise.all(Array.from({ length: 25 }, () => established(transport, read)));
    const extra = transport(read, EventCreatedDocument);
    await eventually(() => extra.error).toMatchObject(refusal('LIMIT_EXCEEDED', 'AUDITLINE_MAX_SUBSCRIPTIONS'));
    open[0].stop();
    await eventually(openCount).toBe(24);
    await established(transport, read);
  });
});

test('subscribers who share a query but not its variables each get their own fields', async () => {
  const { write, read } = await service.tenant();
  const query = `subscription($full: Boolean!) { auditEventCreated(afterSequence: ${SETUP_EVENTS}) { ... on AuditEvent { id action @include(if: $full) } } }`;
  const [full, brief] = [true, false].map((full) => overWebSocket(read, query, { full }));
  for (const [at, id] of ['one', 'two'].entries()) {
    await write.record({ id, action: 'a' });
    await eventually(() => [full.received[at], brief.received[at]]).toEqual([{ id, action: 'a' }, { id }]);
  }
});

test('the database is read once for all subscribers of a node', async () => {
  const { write, read } = await service.tenant();
  const subscribers = await Promise.all(Array.from({ length: 25 }, () => established(overWebSocket, read)));
  const before = service.core.database.statements();
  for (let count = 1; count <= 20; count++) {
    await write.record({ action: 'a' });
    await eventually(() => subscribers.every(({ received }) => received.length === SETUP_EVENTS + count)).toBe(true);
  }
  // A read each would be 500. What is left are the writes, their signals and background work.
  expect(service.core.database.statements() - before).toBeLessThan(250);
});

test('a write that was never announced still arrives', async () => {
  const tenant = await service.tenant();
  const subscriber = await established(overWebSocket, tenant.read);
  const { database, trail } = service.core;
  const actor = { recordedBy: 'system', recordedByName: null };
  await database.sqlTransaction((sql) =>
    trail.append(sql, actor, tenant.id, [{ id: 'quiet', action: 'auditline.test', description: 'x' }]),
  );
  await eventually(() => idsOf(subscriber)).toContain('quiet');
});

test('deleting a platform ends its subscriptions and removes all that it owned', async () => {
  const tenant = await service.tenant();
  await tenant.write.recordAll(Array.from({ length: 40 }, () => ({ action: 'a' })));
  const subscriber = await established(overWebSocket, tenant.read);
  const operator = new Api(service.url, OPERATOR_TOKEN);
  expect(await operator.request(`mutation { deletePlatform(id: "${tenant.id}") }`)).toEqual({ deletePlatform: true });
  await eventually(() => subscriber.ended && subscriber.error).toBeInstanceOf(Error);

  const tables = await queryOnce(
    service.databaseUrl,
    `SELECT table_name FROM information_schema.columns WHERE column_name = 'platform_id'`,
  );
  for (const { table_name } of tables) {
    expect(
      await queryOnce(service.databaseUrl, `SELECT 1 FROM ${table_name} WHERE platform_id = $1`, [tenant.id]),
      table_name,
    ).toEqual([]);
  }
  expect(await operator.with({ 'x-platform-id': '_system' }).events({ resourceId: [tenant.id] })).toMatchObject([
    { action: 'auditline.platform.deleted' },
  ]);
  const reborn = await service.tenant(tenant.id);
  expect(await reborn.write.record({ action: 'a' })).toMatchObject({ sequence: SETUP_EVENTS + 1 });
});
