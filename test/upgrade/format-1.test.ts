import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { assertUnionType, buildSchema, findBreakingChanges, printSchema } from 'graphql';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { schema } from '../../src/graphql/schema.js';
import { failedSignIns, settledAlerts } from '../alerts/alerting.js';
import { clientFor } from '../client/clients.js';
import * as operations from '../generated/operations.js';
import { type Api, refusal } from '../support/api.js';
import { createEmptyDatabase, queryOnce, type TestDatabase } from '../support/database.js';
import { LONG_AGO } from '../support/logs.js';
import { runCommand } from '../support/process.js';
import { startService, type TestService } from '../support/service.js';
import { eventually, overWebSocket } from '../support/subscribers.js';
import { exportedLines } from '../transfer/downloads.js';
import { fileOf, importerOf, ndjsonOf } from '../transfer/imports.js';
import { type Columns, columnsOf, harmfulChanges } from './columns.js';
import { ask, credentialsAt, FOLDER, storedReceiver, unpack } from './fixture.js';

const recorded = JSON.parse(unpack('recorded.json.gz'));
const releasedSchema = buildSchema(unpack('schema.graphql.gz'));

let folder: string;
let settings: Record<string, string>;
let database: TestDatabase;
let releasedColumns: Columns;
let service: TestService;
let as: Record<string, Api>;

beforeAll(async () => {
  // A purge writes to the archive, so the tests work on a copy.
  folder = mkdtempSync(join(tmpdir(), 'auditline-test-'));
  cpSync(FOLDER, folder, { recursive: true });
  database = await createEmptyDatabase();
  await queryOnce(database.url, unpack('database.sql.br'));
  releasedColumns = await columnsOf(database.url);
  settings = { ...recorded.settings, DATABASE_URL: database.url, AUDITLINE_ARCHIVE_DIR: join(folder, 'archive') };
  service = await startService(settings);
  as = await credentialsAt(service.url, recorded);
});

afterAll(async () => {
  await service?.close();
  await database?.drop();
  rmSync(folder, { recursive: true, force: true });
});

async function run(line: string) {
  const { status, stdout, stderr } = await runCommand(line.split(' '), settings, folder);
  expect(status, stdout + stderr).toBe(0);
  return JSON.parse(stdout);
}

async function expectSameAnswer({ answer, ...question }) {
  const given = await ask(as, question);
  // A query names its fields. A route or an export may gain some.
  if (question.query) expect(given).toEqual(answer);
  else expect(given).toMatchObject(answer);
}

test('the schema has no breaking change', () => {
  expect(findBreakingChanges(releasedSchema, buildSchema(printSchema(schema)))).toEqual([]);
});

test('the migrations only add', async () => {
  expect(harmfulChanges(releasedColumns, await columnsOf(database.url))).toEqual([]);
});

describe('what the first release stored', () => {
  test('holds every member of the union, an erasure, a purge and an alert', async () => {
    const events = await as.read.events();
    const members = assertUnionType(releasedSchema.getType('ApplicationEvent')).getTypes();
    expect(new Set(events.map(({ __typename }) => __typename))).toEqual(new Set(members.map(String)));
    expect(events.filter(({ erased }) => erased)).toHaveLength(2);
    expect(events.filter(({ action }) => /purged|alert\.raised/.test(action)).length).toBeGreaterThan(1);
  });

  test('verifies as it did: the logs, the checkpoints, the archive and the export', async () => {
    const outputs = await Promise.all(recorded.verdicts.map(({ line }) => run(line)));
    expect(outputs).toMatchObject(recorded.verdicts.map(({ output }) => output));
  });

  test.for(recorded.answers)('reads as it did: $as, $title', expectSameAnswer);

  test('gives each key the rights that it had, and no more', async () => {
    await expect(as.revoked.events()).rejects.toMatchObject(refusal('UNAUTHENTICATED'));
    await expect(as.write.events()).rejects.toMatchObject(refusal('FORBIDDEN'));
    await expect(as.read.record({ action: 'a' })).rejects.toMatchObject(refusal('FORBIDDEN'));
  });

  test('is not doubled by a retry', async () => {
    expect(await as.write.recordAll(recorded.events)).toEqual({
      recorded: 0,
      duplicates: recorded.events.length,
      rejected: [],
    });
  });
});

// These add to the log, so they come after the comparisons.
describe('work goes on', () => {
  test('a file without ids is not imported twice', async () => {
    const result = await run('import rows-without-ids.csv --platform acme --json');
    expect(result).toMatchObject({ imported: 0, duplicates: 3, rejected: 0 });
  });

  test('a subscriber resumes from a stored position, and a cursor keeps its place', async () => {
    const { EventCreatedDocument } = operations;
    const subscriber = overWebSocket(as.read, EventCreatedDocument, { afterSequence: recorded.size - 1 });
    const event = await as.write.record({ action: 'job.done', userId: 'user_jose', projectId: 'project_billing' });
    expect(event).toMatchObject({ userName: 'José Álvarez', projectDisplayName: 'Billing' });
    await eventually(() => subscriber.received).toContainEqual(event);
    expect(subscriber.received[0].sequence).toBe(recorded.size);

    const { answer, ...question } = recorded.answers.find(({ title }) => title.includes(`after: "${recorded.cursor}"`));
    expect((await ask(as, question)).auditEvents.edges).toEqual(answer.auditEvents.edges);
  });

  test('the rules raise new alerts, and no old one again', async () => {
    const refund = { action: 'refund.made', description: 'Manual', projectId: 'p', data: { total: 101 } };
    await as.write.recordAll([refund, refund, ...failedSignIns(5, 0, { ip: '203.0.113.8' })]);
    // Whether an event without a time is outside working hours depends on when this runs.
    const raised = (await settledAlerts(as)).filter(
      ({ sequence, data }) => sequence > recorded.size && data.rule.preset !== 'OFF_HOURS_ACTIVITY',
    );
    expect(raised.map(({ data }) => data.rule.name)).toEqual(['Large refunds', 'Repeated failed sign-ins']);
  });

  test('the destinations go on from their positions, with their stored secrets', async () => {
    const { webhook, splunk } = recorded;
    const receiver = await storedReceiver();
    const call = (document, { id }) => as.admin.request(document, { id });
    await call(operations.DeliveryResumeDocument, webhook);
    await eventually(receiver.ids).toEqual(['note-waiting']);
    await call(operations.DeliveryResendDocument, webhook);
    await eventually(receiver.ids).toEqual(['note-waiting', 'note-refused']);
    await call(operations.DeliveryPauseDocument, webhook);
    for (const { headers, body } of receiver.requests.splice(0)) {
      expect(headers.authorization).toBe(`Bearer ${webhook.token}`);
      expect(new Webhook(webhook.signingSecret).verify(body, headers)).toEqual(JSON.parse(body));
    }

    await call(operations.DeliveryResumeDocument, splunk);
    await eventually(receiver.ids).toEqual(['note-delivered', 'note-refused', 'note-waiting']);
    await call(operations.DeliveryPauseDocument, splunk);
    expect(receiver.requests[0].headers.authorization).toBe(`Splunk ${splunk.token}`);
    expect(receiver.accepted()[0]).toMatchObject(recorded.delivered[0]);
  });

  test('after another erasure and purge, the old checkpoint and the archive still verify', async () => {
    const { eraseUser } = await as.operator.request(operations.EraseUserDocument, { userId: 'user_mara' });
    expect(eraseUser.erased).toBeGreaterThan(0);
    expect(await as.read.events({ userId: ['user_mara'] })).not.toContainEqual(
      expect.objectContaining({ erased: false }),
    );
    await as.write.record({ action: 'a', created: LONG_AGO });
    // Between that event and the stored ones, in any year.
    const retentionDays = Math.floor((Date.now() - Date.parse('2021-01-01')) / 86_400_000);
    await as.operator.request(operations.UpsertPlatformDocument, { input: { id: 'acme', retentionDays } });
    expect(await run('purge --platform acme --json')).toMatchObject([{ purged: 1, error: null }]);
    expect(await run('verify --platform acme --checkpoint acme.checkpoint --archive archive --json')).toMatchObject({
      intact: true,
      log: { purged: 7 },
      archive: { files: 2, events: 7 },
    });
  });

  test('an unchanged producer makes version 1 leaves, until the operator has the envelope inferred', async () => {
    const client = clientFor(as.write);
    async function produce(action: string) {
      const row = { action, created: new Date().toISOString(), request_id: 'req-1' };
      await client.record({ action, request: { headers: { 'x-request-id': 'req-1' } } });
      const headers = { 'content-type': 'application/json' };
      await as.write.fetch('/v1/audit-events', { method: 'POST', headers, body: JSON.stringify(row) });
      await importerOf(service, 'acme')([fileOf(ndjsonOf([row]))]);
      const lines = (await exportedLines(as.read)).filter((line) => line.action === action);
      return lines.map(({ proof, requestId, data }) => [proof.version, requestId, data.request_id]);
    }
    const inData = [1, undefined, 'req-1'];
    expect(await produce('unchanged')).toEqual([[1, undefined, undefined], inData, inData]);
    expect(await client.record({ action: 'a', requestId: 'own' })).toMatchObject({ event: { requestId: 'own' } });
    await as.operator.request(operations.UpsertPlatformDocument, { input: { id: 'acme', inferEnvelope: true } });
    expect(await produce('inferred')).toEqual(Array(3).fill([2, 'req-1', undefined]));
  });

  test('the other platform answers the same after all this', async () => {
    for (const question of recorded.answers.filter(({ as }) => as === 'bulk')) await expectSameAnswer(question);
  });
});
