import { once } from 'node:events';
import { get } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Api, refusal, SETUP_EVENTS, type Tenant } from '../support/api.js';
import { queryOnce, queryUnguarded } from '../support/database.js';
import { startService, useService } from '../support/service.js';
import { download, exportedLines, linesOf } from './downloads.js';

const service = useService({ AUDITLINE_POOL_SIZE: '6' });

/** What retention does to the events with these sequences. */
function purge(platformId, first, last) {
  return queryUnguarded(
    service.databaseUrl,
    `WITH gone AS (DELETE FROM audit_event WHERE platform_id = '${platformId}' AND sequence BETWEEN ${first} AND ${last} RETURNING *)
     INSERT INTO purged_leaf (platform_id, sequence, purged_by, leaf_hash) SELECT platform_id, sequence, 1, leaf_hash FROM gone`,
  );
}

const range = (length) => Array.from({ length }, (_, index) => index + 1);

test('NDJSON has one line per sequence, with stubs for purged events, and ends with its own event', async () => {
  const tenant = await service.tenant();
  for (const _ of range(2)) await tenant.write.recordAll(range(700).map((n) => ({ action: 'note', data: { n } })));
  await purge(tenant.id, 3, 1100);
  await purge(tenant.id, 1300, 1300);

  const lines = await exportedLines(tenant.read);
  expect(lines.map((line) => line.sequence)).toEqual(range(SETUP_EVENTS + 1401));
  expect(lines.filter((line) => line.purged)).toHaveLength(1099);
  expect(lines.at(-1)).toMatchObject({ action: 'auditline.events.exported', recordedByName: 'READ', ip: '127.0.0.1' });
  expect(await exportedLines(tenant.read, 'action=note')).toHaveLength(303);
  expect(parse(await download(tenant.read, 'format=csv&action=note'), { columns: true })).toHaveLength(303);
});

test('parameters filter as they do in GraphQL, and the filter is recorded', async () => {
  const tenant = await service.tenant();
  await tenant.write.recordAll([
    { id: 'a', action: 'flow.run.started', userId: 'u1', ip: '10.0.0.1', created: '2026-01-01T10:00:00Z' },
    { id: 'b', action: 'flow.run.finished', userId: 'u2', status: 'FAILURE', created: '2026-01-02T10:00:00Z' },
    { id: 'c', action: 'delete', resourceType: 'agent', resourceId: 'r', projectId: 'p', userName: 'José' },
  ]);
  const ids = async (query) => (await exportedLines(tenant.read, query)).map((line) => line.id).join('');
  expect(await ids('action=flow.run.*')).toBe('ab');
  expect(await ids('userId=u1&userId=u2&status=failure')).toBe('b');
  expect(await ids('name=FLOW_RUN_STARTED&ip=10.0.0.0/8')).toBe('a');
  expect(await ids('createdAfter=2026-01-01T12:00:01+02:00&createdBefore=2026-01-02T10:00:00Z')).toBe('b');
  expect(await ids('resourceType=agent&resourceId=r&projectId=p&search=jose')).toBe('c');
  expect(await ids('userId=nobody')).toBe('');
  expect((await exportedLines(tenant.read)).at(-2).data).toEqual({
    format: 'ndjson',
    filter: { userId: ['nobody'] },
    ownOnly: false,
  });
});

test.each([
  ['userid=u1', '"userid" is not a parameter'],
  ['format=xlsx', 'Use csv or ndjson'],
  ['search=a&search=b', 'search is given more than once'],
  ['createdAfter=03/04/2026', 'ambiguous'],
])('?%s is refused and exports nothing', async (query, message) => {
  const tenant = await service.tenant();
  const response = await tenant.read.fetch(`/v1/export?${query}`);
  expect([response.status, response.headers.get('content-disposition')]).toEqual([400, null]);
  expect(await response.json()).toEqual(refusal('BAD_USER_INPUT', message));
  expect(await tenant.read.events({ action: ['auditline.events.exported'] })).toEqual([]);
});

test('a user exports their own events, and those who may not read export nothing', async () => {
  const [tenant, other] = [await service.tenant(), await service.tenant()];
  await tenant.write.recordAll(['ada', 'bob'].map((userId) => ({ action: 'note', userId })));
  const ada = await tenant.user('ada');
  expect((await exportedLines(ada)).map((line) => line.userId)).toEqual(['ada', 'ada']);
  expect(await exportedLines(ada, 'userId=bob')).toEqual([]);

  const statusOf = async (api) => (await api.fetch('/v1/export')).status;
  expect(await statusOf(new Api(service.url))).toBe(401);
  expect(await statusOf(tenant.write)).toBe(403);
  expect(await statusOf(other.read.with({ 'x-platform-id': tenant.id }))).toBe(403);
  await tenant.update({ auditLogEnabled: false });
  expect(await statusOf(tenant.read)).toBe(402);
});

test('CSV is a UTF-8 attachment whose cells a spreadsheet takes as text', async () => {
  const tenant = await service.tenant();
  const names = ['=1+1', '+1', '-1', '@SUM(A1)', '\tx', '\rx', ' =1', '123456789012345678', '007'];
  await tenant.write.recordAll(names.map((userName) => ({ action: 'note', userName, data: { text: 'a;=b' } })));
  await tenant.write.record({ action: 'note', userName: 'José;=1', data: { text: 'a;=b' } });

  const response = await tenant.read.fetch('/v1/export?format=csv&action=note');
  expect(response.headers.get('content-disposition')).toMatch(/^attachment; filename="audit-p-\w+-\d{8}T\d{6}Z\.csv"$/);
  const bytes = Buffer.from(await response.arrayBuffer());
  expect(bytes.toString()).toMatch(/^\ufeffid,created,.*,data\r\n/);
  expect(bytes.toString()).not.toContain(';=');
  const rows = parse(bytes, { bom: true, columns: true });
  expect(rows.map((row) => row.userName)).toEqual([...names.map((name) => `'${name}`), "José;'=1"]);
  expect(JSON.parse(rows[0].data)).toEqual({ text: 'a;=b' });
});

test('CSV shields what a spreadsheet would take for a decimal, a date, a time or a truth value, and nothing else', async () => {
  const tenant = await service.tenant();
  const rewritten = ['1.10', '1/2', '1,50', '3-4', '2026-03-04', '10:30', '50%', '$5', '(1)', 'MAR1', '1-Sep', 'true'];
  const safe = ['42', '10.0.0.1', 'v1.10', 'Marketing', 'May Lee'];
  await tenant.write.recordAll([...rewritten, ...safe].map((resourceId) => ({ action: 'note', resourceId })));
  const rows = parse(await download(tenant.read, 'format=csv&action=note'), { bom: true, columns: true });
  expect(rows.map((row) => row.resourceId)).toEqual([...rewritten.map((text) => `'${text}`), ...safe]);
  expect(rows[0]).toMatchObject({ imported: 'false', created: expect.stringMatching(/^\d{4}-/) });
});

test('HTTP/1.0, which cannot mark the end of a download, is refused', async () => {
  const { read } = await service.tenant();
  const socket = connect(Number(new URL(service.url).port), '127.0.0.1');
  socket.write(`GET /v1/export HTTP/1.0\r\nAuthorization: ${read.headers.authorization}\r\n\r\n`);
  expect(await text(socket)).toMatch(/^HTTP\/1.1 400.*needs HTTP\/1.1/s);
});

test('a replica that lacks acknowledged events is not exported from', async () => {
  const [tenant, behind] = [await service.tenant(), await startService()];
  onTestFinished(behind.close);
  await behind.tenant(tenant.id);
  const node = await startService({
    DATABASE_URL: service.databaseUrl,
    DATABASE_READ_URL: behind.databaseUrl,
    AUDITLINE_STATEMENT_TIMEOUT_MS: '2000',
  });
  onTestFinished(node.close);
  const response = await tenant.read.at(node.url).fetch('/v1/export');
  expect([response.status, await response.json()]).toEqual([503, refusal('UNAVAILABLE', 'too far behind')]);
});

describe('a download that is larger than the socket buffers', () => {
  const EVENTS = 40;
  let tenant: Tenant;

  beforeAll(async () => {
    tenant = await service.tenant();
    const events = range(EVENTS / 4).map(() => ({ action: 'note', data: { text: '. '.repeat(300_000) } }));
    for (const _ of range(4)) await tenant.write.recordAll(events);
  });

  /** Resolves once the headers are in. Nothing more is read until the test does. */
  async function begin(api) {
    const request = get(`${api.url}/v1/export`, { headers: api.headers, agent: false });
    onTestFinished(async () => {
      request.destroy();
      await noSnapshotIsOpen();
    });
    return (await once(request, 'response'))[0];
  }

  function noSnapshotIsOpen() {
    const sql = `SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND xact_start IS NOT NULL
      AND backend_type = 'client backend' AND pid <> pg_backend_pid()`;
    return expect.poll(() => queryOnce(service.databaseUrl, sql)).toEqual([]);
  }

  test('shows one moment, whatever is purged and recorded meanwhile', async () => {
    const response = await begin(tenant.read);
    await purge(tenant.id, EVENTS, EVENTS + 1);
    await tenant.write.record({ action: 'late' });
    const lines = linesOf(await text(response));
    expect(lines.filter((line) => line.action === 'note')).toHaveLength(EVENTS);
    expect(lines.at(-1).action).toBe('auditline.events.exported');
  });

  test('breaks off when its key is revoked', async () => {
    const { apiKeys } = service.services;
    const { key, secret } = await apiKeys.create(
      { local: 'cli', platformId: tenant.id },
      { name: 'k', scopes: ['READ'] },
    );
    const response = await begin(new Api(service.url, secret));
    await apiKeys.revoke({ local: 'cli' }, key.id);
    await noSnapshotIsOpen();
    await expect(text(response)).rejects.toThrow('aborted');
  });

  test('breaks off when its admin becomes an ordinary user', async () => {
    const setRole = (role) =>
      service.services.directory.upsertUser({ local: 'cli', platformId: tenant.id }, { id: 'ada', role });
    await setRole('admin');
    const response = await begin(await tenant.user('ada'));
    await setRole('member');
    await noSnapshotIsOpen();
    await expect(text(response)).rejects.toThrow('aborted');
  });

  test('breaks off when the database connection is lost', async () => {
    const response = await begin(tenant.read);
    await expect
      .poll(() =>
        queryOnce(
          service.databaseUrl,
          `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
           WHERE datname = current_database() AND state = 'idle in transaction' AND query LIKE '%scannedTo%'`,
        ),
      )
      .not.toEqual([]);
    await expect(text(response)).rejects.toThrow('aborted');
  });

  test('is cut off when its reader stalls', async () => {
    const impatient = await startService({ DATABASE_URL: service.databaseUrl, AUDITLINE_STATEMENT_TIMEOUT_MS: '2000' });
    onTestFinished(impatient.close);
    const response = await begin(tenant.read.at(impatient.url));
    await noSnapshotIsOpen();
    await expect(text(response)).rejects.toThrow('aborted');
  });

  test("takes one of its platform's few places, and leaves room for queries and other platforms", async () => {
    const first = await begin(tenant.read);
    await begin(tenant.read);
    const refused = await tenant.read.fetch('/v1/export');
    expect([refused.status, await refused.json()]).toEqual([429, refusal('RATE_LIMITED', 'Too many exports')]);
    expect(await tenant.read.events({ userId: ['nobody'] })).toEqual([]);
    expect(await exportedLines((await service.tenant()).read)).toHaveLength(SETUP_EVENTS + 1);

    first.destroy();
    await expect.poll(async () => (await tenant.read.fetch('/v1/export?userId=nobody')).status).toBe(200);
  });
});
