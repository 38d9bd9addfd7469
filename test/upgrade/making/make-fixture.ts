// Has the first release write test/upgrade/format-1. Making it again is only for adding to what it holds:
//
//   node build/tasks.js ready-to-compare
//   NODE_OPTIONS="--import $PWD/build/shifted-clock.js" faketime -m --exclude-monotonic '2026-03-10 12:00 UTC' \
//     npx vitest run --config test/upgrade/making/vitest.config.ts
//
// The early date keeps every stored time in the past of whoever opens it.

import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { buildSchema } from 'graphql';
import { expect, onTestFinished, test } from 'vitest';
import { createRule, enablePresets, settledAlerts } from '../../alerts/alerting.js';
import { ALLOW_PRIVATE, SPLUNK } from '../../delivery/destination.js';
import * as operations from '../../generated/operations.js';
import { createTenant, TEST_SETTINGS } from '../../support/api.js';
import { createEmptyDatabase, queryOnce } from '../../support/database.js';
import { released } from '../../support/process.js';
import { ask, credentialsAt, FOLDER, RECEIVER_URL, storedReceiver } from '../fixture.js';
import { dumpDatabase } from './dump.js';
import { bulkEvents, expiredEvents, keptEvents, rowsWithoutIds } from './events.js';
import { questionsFor } from './questions.js';

const save = (name: string, content) => writeFileSync(join(FOLDER, name), content);
const params = { [constants.BROTLI_PARAM_QUALITY]: 9, [constants.BROTLI_PARAM_LGWIN]: 24 };

test('the first release writes the fixture', { timeout: 600_000 }, async () => {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER);
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const secrets = { ...TEST_SETTINGS, ...ALLOW_PRIVATE };
  const settings = { ...secrets, DATABASE_URL: database.url, AUDITLINE_ARCHIVE_DIR: join(FOLDER, 'archive') };
  const run = async (line: string) =>
    expect(await released.runCommand(line.split(' '), settings, FOLDER)).toMatchObject({ status: 0 });
  const node = await released.spawnService(settings);

  const bulk = await createTenant(node.url, 'bulk');
  for (let at = 0; at < bulkEvents.length; at += 1000) await bulk.write.recordAll(bulkEvents.slice(at, at + 1000));
  await bulk.update({ name: 'Held', retentionDays: 36_500, legalHold: true });
  await expect.poll(() => queryOnce(database.url, 'SELECT FROM search_segment WHERE built')).toHaveLength(1);

  const acme = await createTenant(node.url, 'acme');
  const revoked = await addDirectoryAndRules(acme);
  const receiver = await storedReceiver(({ events }) => (events[0].id === 'note-refused' ? 422 : 200));
  const webhook = await addDestination(acme, { kind: 'WEBHOOK', url: `${RECEIVER_URL}/hook`, token: 'made-up-token' });
  const splunk = await addDestination(acme, { ...SPLUNK, url: RECEIVER_URL, paused: true });
  const { rotateDestinationSecret } = await acme.admin.request(operations.DeliveryRotateDocument, { id: webhook.id });

  expect(await acme.write.recordAll([...expiredEvents, ...keptEvents])).toMatchObject({ rejected: [] });
  await expect
    .poll(() => acme.admin.request(operations.DeliveryGetDocument, { id: webhook.id }), { timeout: 120_000 })
    .toMatchObject({ destination: { setAsideCount: 1 } });
  await acme.admin.request(operations.DeliveryPauseDocument, { id: webhook.id });
  await acme.write.record({ id: 'note-waiting', action: 'note.added' });
  expect(await settledAlerts(acme)).not.toEqual([]);
  save('rows-without-ids.csv', rowsWithoutIds);
  await run('import rows-without-ids.csv --platform acme');
  await run('verify --platform acme --save early.checkpoint');

  // The period is lifted again, or a later year would purge the rest.
  await acme.update({ retentionDays: Math.floor((Date.now() - Date.parse('2021-01-01')) / 86_400_000) });
  await run('purge --platform acme');
  await acme.update({ retentionDays: null });
  await acme.operator.request(operations.EraseUserDocument, { userId: 'user_leaver' });
  await settledAlerts(acme);
  await Promise.all(['acme', 'bulk'].map((id) => run(`verify --platform ${id} --save ${id}.checkpoint`)));
  await run('export --platform acme --output export.ndjson.gz');

  const { checkpoint } = await acme.read.request(operations.LogCheckpointDocument);
  const cursor = (await acme.read.request(operations.EventsDocument, { first: 25 })).auditEvents.pageInfo.endCursor;
  const schema = readFileSync('.released/schema.graphql', 'utf8');
  const keys = { read: acme.read, write: acme.write, admin: acme.admin, bulk: bulk.read };
  const notes = {
    settings: secrets,
    keys: { ...Object.fromEntries(Object.entries(keys).map(([name, key]) => [name, key.credential])), revoked },
    verifierKey: checkpoint.verifierKey,
    size: checkpoint.size,
    cursor,
    webhook: { id: webhook.id, token: 'made-up-token', signingSecret: rotateDestinationSecret.signingSecret },
    splunk: { id: splunk.id, token: SPLUNK.token },
  };
  const lines = [
    'verify --json --platform acme --checkpoint early.checkpoint --archive archive',
    'verify --json --platform bulk --checkpoint bulk.checkpoint',
    `verify --json --file export.ndjson.gz --checkpoint acme.checkpoint --key ${checkpoint.verifierKey}`,
    `verify --json --archive archive/acme --key ${checkpoint.verifierKey}`,
  ];
  const verdicts = await Promise.all(
    lines.map(async (line) => {
      const { status, stdout, stderr } = await released.runCommand(line.split(' '), settings, FOLDER);
      expect(status, stderr).toBe(0);
      // A running node signs in the background.
      return { line, output: JSON.parse(stdout, (key, value) => (key === 'signedThrough' ? undefined : value)) };
    }),
  );
  // Before the questions, since an export adds an event.
  const dump = await dumpDatabase(database.url, '.released/prisma/migrations');
  const credentials = await credentialsAt(node.url, notes);
  const answers = [];
  for (const question of questionsFor(buildSchema(schema), { ...notes, webhookId: webhook.id })) {
    answers.push({ ...question, answer: await ask(credentials, question) });
  }
  expect((await node.stop()).status).toBe(0);

  const recorded = { ...notes, events: keptEvents, delivered: receiver.accepted(), answers, verdicts };
  save('recorded.json.gz', gzipSync(JSON.stringify(recorded, null, 1)));
  save('schema.graphql.gz', gzipSync(schema));
  save('database.sql.br', brotliCompressSync(dump, { params }));
});

/** Resolves to the secret of a key that it has revoked. */
async function addDirectoryAndRules(tenant) {
  const { admin, write } = tenant;
  const user = { id: 'user_jose', email: 'jose@example.com', name: 'José Álvarez', role: 'MEMBER' };
  await write.request(operations.UpsertUserDocument, { input: user });
  await write.request(operations.UpsertProjectDocument, { input: { id: 'project_billing', displayName: 'Billing' } });
  await enablePresets(tenant, null, { timeZone: 'Europe/Berlin' });
  await createRule(tenant, {
    name: 'Large refunds',
    severity: 'CRITICAL',
    filter: { action: ['refund.*'], search: 'manual' },
    conditions: [{ field: 'data.total', operator: 'GREATER_THAN', value: 100 }],
    groupBy: ['projectId'],
    threshold: 2,
    windowSeconds: 60,
  });
  const input = { name: 'Old', scopes: ['READ', 'WRITE'] };
  const { id, secret } = (await admin.request(operations.CreateApiKeyDocument, { input })).createApiKey;
  await admin.request(operations.RevokeApiKeyDocument, { id });
  return secret;
}

async function addDestination({ admin }, fields) {
  const input = { name: fields.kind, filter: { action: ['note.*'] }, ...fields };
  return (await admin.request(operations.DeliveryCreateDocument, { input })).createDestination;
}
