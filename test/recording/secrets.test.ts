import { describe, expect, onTestFinished, test } from 'vitest';
import { createAuditline } from '../../src/index.js';
import { KEY_ID, S } from '../redaction/cases.js';
import { R } from '../redaction/redactors.js';
import { createTenant, refusal, TEST_SETTINGS } from '../support/api.js';
import { createEmptyDatabase, queryOnce } from '../support/database.js';
import { released } from '../support/process.js';
import { startService, useService } from '../support/service.js';

const service = useService({ AUDITLINE_KEEP_KEYS: 'secretKey' });

const CHANGES = `{ auditEvents(first: 1) { nodes { ... on ResourceEvent { changes { path kind before after } } } } }`;

async function store(input) {
  const { write, read, id } = await service.tenant();
  const event = await write.record({ action: 'thing.updated', resourceType: 'thing', ...input });
  const { auditEvents } = await read.request(CHANGES);
  const [{ row }] = await queryOnce(
    service.databaseUrl,
    'SELECT e::text AS row FROM audit_event e WHERE platform_id = $1 AND id = $2',
    [id, event.id],
  );
  return { event, changes: auditEvents.nodes[0].changes, row, write };
}

describe('changes', () => {
  test('to rights and to a second factor are readable', async () => {
    const before = { auth: { policies: ['read'] }, two_factor_auth: 'required' };
    const after = { auth: { policies: ['root'] }, two_factor_auth: 'off' };
    const { changes } = await store({ data: { before, after } });
    expect(changes).toEqual([
      { path: 'auth.policies', kind: 'CHANGED', before: ['read'], after: ['root'] },
      { path: 'two_factor_auth', kind: 'CHANGED', before: 'required', after: 'off' },
    ]);
  });

  test('list a changed secret, and a retry tells nothing about a guess', async () => {
    const input = (password: string) => ({
      id: 'once',
      action: 'thing.updated',
      resourceType: 'thing',
      data: { before: { password: 'a1', token: S }, after: { password, token: S } },
    });
    const { changes, write } = await store(input(S));
    expect(changes).toEqual([{ path: 'password', kind: 'CHANGED', before: R, after: R }]);
    expect(await write.recordAll([input(S), input('a wrong guess')])).toMatchObject({ duplicates: 2 });
  });
});

test.each([
  { resourceType: 'secret', resourceName: 'db', data: { after: { value: S } } },
  { action: 'secret.created', resourceType: undefined, resourceId: 'db', data: { after: { value: S } } },
  { resourceId: `https://example.com/h?token=${S}` },
  { resourceId: 'https://acme.webhook.office.com/webhookb2/a1@b2/IncomingWebhook/Zq7Zq7Zq7/c3' },
  { description: `${'a '.repeat(2040)}ghp_${'Zq7'.repeat(12)} ${'k=1 '.repeat(100_000)}` },
])('no column holds the secret of event %#', async (input) => {
  const { row } = await store(input);
  expect(row).toContain(R);
  expect(row).not.toContain('Zq7');
});

test('an id that names a token is stored as sent', async () => {
  expect((await store({ resourceId: 'token:4711' })).event.resourceId).toBe('token:4711');
});

test('AUDITLINE_KEEP_KEYS exempts a key', async () => {
  const { event } = await store({ data: { secretKey: 'MAIL_RELAY', apiKey: S } });
  expect(event.data).toEqual({ secretKey: 'MAIL_RELAY', apiKey: R });
});

test.skipIf(released.missing)('a retry of what the release stored is a duplicate, by API and by bus', async () => {
  const database = await createEmptyDatabase();
  onTestFinished(() => database.drop());
  const events = [
    { data: { accessKeyId: KEY_ID, httpTokens: 'optional' } },
    { data: { setting: 'smtp_password', value: S } },
    { data: { before: { password: 'a1' }, after: { password: 'b2' } } },
    { resourceType: 'secret', data: { after: { value: S } } },
    { resourceId: `https://example.com/h?token=${S}` },
    { description: 'OAuth2:Authorize', resourceName: KEY_ID, userAgent: 'http://auth:8080' },
    { description: `token=${'a'.repeat(30_000)} was refused` },
    { action: 'folder.created', data: { folder: { id: KEY_ID, displayName: 'OAuth2:Authorize' } } },
  ].map((event, index) => ({ id: `e${index}`, action: 'a', created: '2026-01-01T00:00:00Z', ...event }));

  const old = await released.spawnService({ DATABASE_URL: database.url });
  const tenant = await createTenant(old.url);
  expect(await tenant.write.recordAll(events)).toMatchObject({ recorded: events.length });
  await old.stop();

  const upgraded = await startService({ DATABASE_URL: database.url });
  onTestFinished(upgraded.close);
  const write = tenant.write.at(upgraded.url);
  expect(await write.recordAll(events)).toMatchObject({ duplicates: events.length, rejected: [] });
  await expect(write.record({ ...events[0], data: { accessKeyId: KEY_ID } })).rejects.toMatchObject(
    refusal('CONFLICT', 'another data'),
  );

  const lost = [];
  const host = await createAuditline({
    databaseUrl: database.url,
    settings: { ...TEST_SETTINGS, AUDITLINE_LOG_LEVEL: 'silent' },
    onError: (error, event) => lost.push({ code: error.code, data: event.data }),
  });
  onTestFinished(host.close);
  for (const event of [...events, { ...events[0], data: { password: S } }]) {
    host.applicationEvents.workerEvent({ ...event, platformId: tenant.id });
  }
  await host.applicationEvents.flush();
  expect(lost).toEqual([{ code: 'CONFLICT', data: { password: R } }]);
});
