import { expect, onTestFinished, test } from 'vitest';
import { RevokeApiKeyDocument } from '../generated/operations.js';
import { Api, createTenant, OPERATOR_TOKEN, refusal } from '../support/api.js';
import { createEmptyDatabase, queryOnce } from '../support/database.js';
import { released } from '../support/process.js';
import { startService, useService } from '../support/service.js';
import { eventually, overWebSocket } from '../support/subscribers.js';
import { createSession } from './new-session.js';

const service = useService({ AUDITLINE_TRUSTED_PROXIES: 'loopback' });
const ENDED = refusal('UNAUTHENTICATED', 'viewer session');
const READS = { action: ['auditline.events.read'] };
const viewerOf = (api: Api) => api.request('{ viewer { kind } }');

async function anotherNode(settings = {}) {
  const node = await startService({ DATABASE_URL: service.databaseUrl, ...settings });
  onTestFinished(node.close);
  return node;
}

test('a session has a link to the page, an expiry, and only the permissions that it was given', async () => {
  const { admin } = await service.tenant();
  const before = Date.now();
  const session = await createSession(admin, { user: { id: 'u', name: 'Ada' }, permissions: ['ALERT_RULES'] });
  expect(session.link).toBe(`${service.url}/#token=${session.credential}`);
  expect(Date.parse(session.expires)).toBeGreaterThanOrEqual(before + 900_000);
  expect(Date.parse(session.expires)).toBeLessThanOrEqual(Date.now() + 900_000);
  expect(await session.request('{ viewer { kind userId name canManage canManageRules } alertRules { id } }')).toEqual({
    viewer: { kind: 'SESSION', userId: 'u', name: 'Ada', canManage: false, canManageRules: true },
    alertRules: [],
  });
  await expect(session.request('{ destinations { id } }')).rejects.toMatchObject(refusal('FORBIDDEN', 'DESTINATIONS'));
});

test("the link follows a trusted proxy's headers, unless the public URL is set", async () => {
  const { admin } = await service.tenant();
  const proxied = admin.with({ 'x-forwarded-proto': 'https', 'x-forwarded-host': 'audit.example.com' });
  const [plain, named] = [
    await anotherNode(),
    await anotherNode({ AUDITLINE_PUBLIC_URL: 'https://example.com/audit/' }),
  ];
  const linkAt = async (url: string) => (await createSession(proxied.at(url))).link.split('#')[0];
  expect(await linkAt(service.url)).toBe('https://audit.example.com/');
  expect(await linkAt(plain.url)).toBe(`${plain.url}/`);
  expect(await linkAt(named.url)).toBe('https://example.com/audit/');
});

test('a session that cannot be as asked is refused with the cause', async () => {
  const { admin } = await service.tenant();
  for (const [input, naming] of [
    [{ user: { id: ' ' } }, 'user.id'],
    [{ expiresInSeconds: 0 }, 'expiresInSeconds'],
    [{ expiresInSeconds: 86_401 }, 'expiresInSeconds'],
    [{ projectIds: [''] }, 'projectIds'],
    [{ projectIds: ['p'], permissions: ['DESTINATIONS'] }, 'DESTINATIONS'],
    [{ projectIds: [], permissions: ['EXPORT', 'ALERT_RULES'] }, 'ALERT_RULES'],
  ]) {
    await expect(createSession(admin, input)).rejects.toMatchObject(refusal('BAD_USER_INPUT', naming));
  }
  const system = new Api(service.url, OPERATOR_TOKEN, { 'x-platform-id': '_system' });
  await expect(createSession(system)).rejects.toMatchObject({ code: 'FORBIDDEN' });
});

test.each([
  ['its expiry', { expiresInSeconds: 1 }, () => {}],
  ['its key', {}, ({ operator, admin }) => operator.request(RevokeApiKeyDocument, { id: admin.keyId })],
  ["its user's sessions", {}, ({ admin }) => admin.request('mutation { revokeViewerSessions(userId: "ada") }')],
  ["its user's erasure", {}, ({ operator }) => operator.request('mutation { eraseUser(userId: "ada") { erased } }')],
])('a session and its subscription end with %s', async (_, input, end) => {
  const tenant = await service.tenant();
  const bystander = await createSession(tenant.operator, { user: { id: 'bob' } });
  const session = await createSession(tenant.admin, input);
  const subscriber = overWebSocket(session, 'subscription { auditEventCreated(afterSequence: 0) { __typename } }');
  await eventually(() => subscriber.received.length > 0 || subscriber.error !== undefined).toBe(true);
  await end(tenant);
  await eventually(() => subscriber.error).toMatchObject(ENDED);
  await expect(viewerOf(session)).rejects.toMatchObject(ENDED);
  await viewerOf(bystander);
});

test('a session outlasts neither its key nor the operator token', async () => {
  const { operator } = await service.tenant();
  const expires = new Date(Date.now() + 600_000).toISOString();
  const { createApiKey } = await operator.request(
    `mutation { createApiKey(input: {name: "k", scopes: [ADMIN], expires: "${expires}"}) { secret } }`,
  );
  expect((await createSession(new Api(service.url, createApiKey.secret))).expires).toBe(expires);
  const rotated = await anotherNode({ AUDITLINE_OPERATOR_TOKEN: 'another-operator-token' });
  await expect(viewerOf((await createSession(operator)).at(rotated.url))).rejects.toMatchObject(ENDED);
});

test("a session's token is stored nowhere, even when an event holds it", async () => {
  const { admin, write } = await service.tenant();
  const { credential } = await createSession(admin);
  await write.record({ action: 'a', data: { note: `sent ${credential} to Ada` } });
  const rows = await queryOnce(service.databaseUrl, 'TABLE viewer_session');
  expect(JSON.stringify([rows, await admin.events()])).not.toContain(credential);
});

test("a session's reading is recorded once per query, however it is paged, counted or repeated", async () => {
  const { admin, write, read } = await service.tenant();
  await write.record({ id: 'e', action: 'a', projectId: 'p' });
  const session = await createSession(admin, { user: { id: 'u', email: 'ada@example.com' }, projectIds: ['p'] });
  await Promise.all([session.events(), session.events(), session.request('{ auditEventStats { total } }')]);
  await session.request('{ auditEventFeed { caughtUp } }');
  await session.events({ query: 'status:failure' });
  await session.request('{ auditEvent(id: "e") { __typename } inclusionProof(id: "e") { index } }');
  await read.events();

  const reads = (await admin.events(READS)).reverse();
  expect(reads.map(({ data }) => data)).toEqual([
    { filter: {}, ownOnly: false, projectIds: ['p'] },
    { filter: { query: 'status:failure' }, ownOnly: false, projectIds: ['p'] },
    { eventId: 'e', projectIds: ['p'] },
  ]);
  const [created] = await admin.events({ action: ['auditline.session.created'] });
  expect(reads[0]).toMatchObject({ userId: 'u', userEmail: 'ada@example.com', recordedBy: created.data.recordedAs });
});

test('two nodes record one reading between them', async () => {
  const { admin } = await service.tenant();
  const [session, other] = [await createSession(admin), await anotherNode()];
  const window = () => Math.floor(Date.now() / 300_000);
  const first = window();
  await Promise.all([session.events(), session.at(other.url).events()]);
  const windows = window() - first + 1;
  expect((await admin.events(READS)).length).toBeOneOf([1, windows]);
});

test('recordReads does the same for other credentials', async () => {
  const tenant = await service.tenant();
  await tenant.update({ recordReads: true });
  await tenant.read.events({ search: 'x' });
  await tenant.read.events({ search: 'x' });
  await (await tenant.user('bob')).request('{ myAuditEvents { totalCount } }');
  await tenant.update({ recordReads: false });
  expect((await tenant.admin.events(READS)).map(({ recordedBy, summary }) => [recordedBy, summary])).toEqual([
    ['user:bob', 'Read their own events in the audit log'],
    [`key:${tenant.read.keyId}`, 'Searched the audit log'],
  ]);
});

test.skipIf(released.missing)('a running node of the first release refuses a session', async () => {
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const old = await released.spawnService({ DATABASE_URL: database.url });
  const node = await startService({ DATABASE_URL: database.url });
  onTestFinished(node.close);
  const { admin } = await createTenant(old.url);
  const session = await createSession(admin.at(node.url), { projectIds: ['p'] });
  await viewerOf(session);
  await expect(viewerOf(session.at(old.url))).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  await admin.request(RevokeApiKeyDocument, { id: admin.keyId });
  await eventually(() => viewerOf(session).catch((error) => error)).toMatchObject(ENDED);
});
