import { describe, expect, test } from 'vitest';
import {
  CreateApiKeyDocument,
  RecordEventDocument,
  UpsertProjectDocument,
  UpsertUserDocument,
} from '../generated/operations.js';
import { Api, OPERATOR_TOKEN, refusal, SETUP_EVENTS } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { sampleEvents } from '../support/sample-events.js';
import { useService } from '../support/service.js';

const service = useService();

test('every catalogued action comes back as it was acknowledged, as a typed member', async () => {
  const { write, read } = await service.tenant();
  for (const sample of sampleEvents) {
    const event = await write.record(sample);
    expect(event.__typename).not.toMatch(/^(Generic|Resource)Event$/);
    expect(event).toMatchObject({ action: sample.action, recordedBy: `key:${write.keyId}`, recordedByName: 'WRITE' });
    expect(await read.events({ search: event.id })).toEqual([event]);
  }
});

test('concurrent writers get sequences without gaps, in fewer commits than events', async () => {
  const { write, id } = await service.tenant();
  const events = await Promise.all(Array.from({ length: 200 }, () => write.record({ action: 'a' })));
  expect(events.map((event) => event.sequence).sort((a, b) => a - b)).toEqual(
    events.map((_, at) => SETUP_EVENTS + at + 1),
  );
  const [{ commits }] = await queryOnce(
    service.databaseUrl,
    `SELECT count(DISTINCT xmin::text)::int AS commits FROM audit_event WHERE platform_id = $1 AND action = 'a'`,
    [id],
  );
  expect(commits).toBeLessThan(200);
});

describe('a repeated id', () => {
  const input = { id: 'once', action: 'a', userId: 'u', data: { b: 1, a: [1e21, 0.1, { 10: 'x', 2: 'y' }] } };

  test('is a duplicate, even after a rename and with its keys in another order', async () => {
    const { write } = await service.tenant();
    await write.request(UpsertUserDocument, { input: { id: 'u', name: 'Before' } });
    const event = await write.record(input);
    await write.request(UpsertUserDocument, { input: { id: 'u', name: 'After' } });
    const retry = { ...input, data: { a: input.data.a, b: 1 } };
    expect((await write.request(RecordEventDocument, { input: retry })).recordEvent).toEqual({
      duplicate: true,
      event,
    });
  });

  test.each([
    { action: 'b' },
    { data: {} },
    { userId: 'v' },
    { created: '2020-01-01' },
    { userEmail: 'x@example.com' },
  ])('with another %o is a conflict that names the field', async (change) => {
    const { write } = await service.tenant();
    await write.record(input);
    await expect(write.record({ ...input, ...change })).rejects.toMatchObject(
      refusal('CONFLICT', Object.keys(change)[0]),
    );
  });

  test('is stored once when it races or repeats within a batch', async () => {
    const { write, read } = await service.tenant();
    const batches = await Promise.all(Array.from({ length: 8 }, () => write.recordAll([input, input])));
    expect(batches.reduce((sum, batch) => sum + batch.recorded, 0)).toBe(1);
    expect(batches.reduce((sum, batch) => sum + batch.duplicates, 0)).toBe(15);
    expect(await read.events({ action: ['a'] })).toHaveLength(1);
  });

  test('with a small payload conflicts with a large one, which a true retry still matches', async () => {
    const { write } = await service.tenant();
    const large = { id: 'large', action: 'a', data: { text: 'x'.repeat(100_000) } };
    expect(await write.recordAll([large])).toMatchObject({ recorded: 1 });
    expect(await write.recordAll([{ ...large, data: {} }])).toMatchObject({ rejected: [refusal('CONFLICT', 'data')] });
    expect(await write.recordAll([large, { ...large, data: {} }])).toMatchObject({
      duplicates: 1,
      rejected: [{ index: 1 }],
    });
  });

  test('is free in another platform', async () => {
    await (await service.tenant()).write.record(input);
    expect(await (await service.tenant()).write.record({ ...input, action: 'b' })).toMatchObject({ action: 'b' });
  });
});

describe('a batch', () => {
  test('keeps its order, and loses only the events at fault', async () => {
    const { write, read } = await service.tenant();
    const faults = [
      [{ action: ' ' }, 'BAD_USER_INPUT', 'action'],
      [{ action: 'a', created: '03/04/2026' }, 'BAD_USER_INPUT', 'ambiguous'],
      [{ action: 'a', created: 1772532000 }, 'BAD_USER_INPUT', 'created'],
      [{ action: 'a', userId: 'u'.repeat(256) }, 'LIMIT_EXCEEDED', 'userId'],
      [{ action: 'a', data: { text: 'é'.repeat(600_000) } }, 'LIMIT_EXCEEDED', 'data'],
      [{ action: 'a', data: JSON.parse(`${'['.repeat(1001)}${']'.repeat(1001)}`) }, 'LIMIT_EXCEEDED', 'data'],
      [{ action: 'Auditline.key.created' }, 'FORBIDDEN', 'action'],
      [{ action: 'a', platformId: 'another' }, 'FORBIDDEN', 'platformId'],
    ];
    const result = await write.recordAll(
      faults.flatMap(([input], at) => [input, { action: 'good', id: `good-${at}` }]),
    );
    expect(result).toMatchObject({
      recorded: faults.length,
      rejected: faults.map(([, code, naming], at) => ({ index: at * 2, ...refusal(code, naming) })),
    });
    const stored = (await read.events({ action: ['good'] })).sort((a, b) => a.sequence - b.sequence);
    expect(stored.map((event) => event.id)).toEqual(faults.map((_, at) => `good-${at}`));
  });

  test('takes 1,000 events and no more', async () => {
    const { write } = await service.tenant();
    const inputs = Array.from({ length: 1001 }, () => ({ action: 'a' }));
    await expect(write.recordAll(inputs)).rejects.toMatchObject(
      refusal('LIMIT_EXCEEDED', 'AUDITLINE_MAX_BATCH_EVENTS'),
    );
    expect(await write.recordAll(inputs.slice(1))).toMatchObject({ recorded: 1000 });
    expect(await write.recordAll([])).toEqual({ recorded: 0, duplicates: 0, rejected: [] });
  });

  test('from a key for all platforms goes to the platform that each event names', async () => {
    const [one, two] = [await service.tenant(), await service.tenant()];
    const input = { name: 'all', scopes: ['WRITE'] };
    const { createApiKey } = await new Api(service.url, OPERATOR_TOKEN).request(CreateApiKeyDocument, { input });
    const platforms = [one.id, two.id, two.id, undefined, 'nowhere', '_system'];
    const result = await new Api(service.url, createApiKey.secret).recordAll(
      platforms.map((platformId) => ({ action: 'a', platformId })),
    );
    expect(result.rejected.map(({ code }) => code)).toEqual(['BAD_USER_INPUT', 'BAD_USER_INPUT', 'FORBIDDEN']);
    expect(await one.read.events({ action: ['a'] })).toHaveLength(1);
    expect(await two.read.events({ action: ['a'] })).toHaveLength(2);
  });
});

test('an event that the database itself refuses fails alone, not with its commit group', async () => {
  const { write } = await service.tenant();
  await queryOnce(service.databaseUrl, `ALTER TABLE audit_event ADD CHECK (action <> 'poison')`);
  const actions = Array.from({ length: 20 }, (_, at) => (at === 11 ? 'poison' : 'a'));
  const results = await Promise.allSettled(actions.map((action) => write.record({ action })));
  expect(results.map(({ status }) => status)).toEqual(
    actions.map((action) => (action === 'a' ? 'fulfilled' : 'rejected')),
  );
  expect(results[11].reason).toMatchObject({
    code: 'INTERNAL_SERVER_ERROR',
    message: expect.not.stringContaining('audit_event'),
  });
});

test('names from the directory are frozen into the event, while `user` and `project` follow renames', async () => {
  const { write, read } = await service.tenant();
  const name = async (user, project) => {
    await write.request(UpsertUserDocument, { input: { id: 'u', name: user, email: 'u@example.com' } });
    await write.request(UpsertProjectDocument, { input: { id: 'p', displayName: project } });
  };
  await name('Ada', 'Sales');
  await write.record({ id: 'first', action: 'a', userId: 'u', projectId: 'p' });
  await name('Grace', 'Growth');
  const { auditEvent } = await read.request(
    '{ auditEvent(id: "first") { ... on AuditEvent { userName userEmail projectDisplayName user { name } project { displayName } } } }',
  );
  expect(auditEvent).toEqual({
    userName: 'Ada',
    userEmail: 'u@example.com',
    projectDisplayName: 'Sales',
    user: { name: 'Grace' },
    project: { displayName: 'Growth' },
  });
  expect(await write.record({ action: 'a', userId: 'u', userEmail: 'own@example.com' })).toMatchObject({
    userName: 'Grace',
    userEmail: 'own@example.com',
  });
});

test('recording goes on while the plan is off, so the trail has no hole', async () => {
  const tenant = await service.tenant();
  await tenant.update({ auditLogEnabled: false });
  await tenant.write.record({ action: 'meanwhile' });
  await tenant.update({ auditLogEnabled: true });
  expect(await tenant.read.events({ action: ['meanwhile'] })).toHaveLength(1);
});

test.each(['UPDATE audit_event SET action = action', 'DELETE FROM audit_event', 'TRUNCATE audit_event'])(
  'the database refuses %s',
  async (statement) => {
    await expect(queryOnce(service.databaseUrl, statement)).rejects.toThrow('append-only');
  },
);

test('plain SQL on audit_event works with snake_case columns and jsonb operators', async () => {
  const { write, id } = await service.tenant();
  const projectRole = { id: 'r', name: 'Owner', permissions: ['WRITE_PROJECT_MEMBER'] };
  await write.record({
    action: 'project.role.updated',
    userEmail: 'a@example.com',
    ip: '192.0.2.1',
    data: { projectRole },
  });
  const rows = await queryOnce(
    service.databaseUrl,
    `SELECT user_email, ip, data->'projectRole'->>'name' AS role FROM audit_event
     WHERE platform_id = $1 AND data->'projectRole'->'permissions' ? 'WRITE_PROJECT_MEMBER' AND created > now() - interval '1 hour'`,
    [id],
  );
  expect(rows).toEqual([{ user_email: 'a@example.com', ip: '192.0.2.1', role: 'Owner' }]);
});
