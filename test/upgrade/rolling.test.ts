// The manual has people restart their nodes one by one, so the first release must go on working beside this one.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createRule, settledAlerts } from '../alerts/alerting.js';
import { ALLOW_PRIVATE, addDestination, bucketForTest, receiverForTest, S3 } from '../delivery/destination.js';
import * as operations from '../generated/operations.js';
import { Api, createTenant, type Tenant } from '../support/api.js';
import { createEmptyDatabase, queryOnce } from '../support/database.js';
import { LONG_AGO, someEvents } from '../support/logs.js';
import { released, runCommand, scratchFolder, spawnService } from '../support/process.js';
import { eventually, overWebSocket } from '../support/subscribers.js';

const SEGMENT_EVENTS = 8192;

// It starts five processes, which takes minutes on a very busy machine.
const options = { skip: released.missing, timeout: 300_000 };

test('a released node keeps working on a database that this one has migrated', options, async () => {
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const folder = scratchFolder();
  const settings = {
    ...ALLOW_PRIVATE,
    DATABASE_URL: database.url,
    AUDITLINE_ARCHIVE_DIR: join(folder, 'archive'),
    // The released command would refuse this database, so its node purges in the background.
    AUDITLINE_PURGE_INTERVAL_SECONDS: '1',
  };
  const old = await released.spawnService(settings);
  const tenant = await createTenant(old.url);
  await tenant.update({ retentionDays: 30 });
  const subscriber = overWebSocket(tenant.read, operations.EventCreatedDocument, {
    filter: { action: ['note.*'] },
    afterSequence: 0,
  });
  // This also prepares its statements, which a changed table can make invalid.
  await work(tenant, 'before', old.url, old.url);
  const { checkpoint } = await tenant.read.request(operations.LogCheckpointDocument);
  writeFileSync(join(folder, 'before.checkpoint'), checkpoint.note);

  const first = await spawnService(settings);
  await Promise.all([work(tenant, 'older', old.url, first.url), work(tenant, 'newer', first.url, old.url)]);

  // The released node must leave these alone: it knows neither the kind nor the option.
  const [bucket, batches] = await Promise.all([bucketForTest(), receiverForTest()]);
  const newer = await createTenant(first.url);
  const unknown = [
    await addDestination(newer, bucket.url, S3),
    await addDestination(newer, batches.url, { batchSize: 10 }),
  ];

  // Either node may hold a job's lease. Only alone is each sure to do all of them; indexing is the newer one's.
  await first.stop();
  await newer.write.at(old.url).record({ id: 'waits', action: 'note.added' });
  await Promise.all([work(tenant, 'alone', old.url, old.url), fillSegment(old.url)]);
  const needles = (api: Api) => api.events({ search: 'needle' });
  const bulk = tenant.operator.with({ 'x-platform-id': 'bulk' });
  expect(await needles(bulk)).toHaveLength(2);
  const sequences = (events) => events.map(({ sequence }) => sequence);
  const noted = sequences(await tenant.read.events({ action: ['note.*'] })).sort((a, b) => a - b);
  await eventually(() => sequences(subscriber.received)).toEqual(noted);

  const health = await newer.admin.at(old.url).request('{ destinations { status lastError } }');
  expect(health.destinations).toEqual(Array(2).fill({ status: 'ACTIVE', lastError: null }));
  expect((await newer.operator.at(old.url).fetch('/metrics')).status).toBe(200);
  expect(batches.requests).toEqual([]);

  const second = await spawnService(settings);
  await eventually(() => bucket.seen.at(-1)?.id).toBe('waits');
  await eventually(() => JSON.parse(batches.requests[0].body)).toMatchObject([{ id: 'waits' }]);
  for (const destination of unknown) await Object.assign(destination, { admin: newer.admin.at(second.url) }).delete();
  await eventually(() => queryOnce(database.url, 'SELECT FROM search_segment WHERE built')).toHaveLength(1);
  expect(await needles(bulk)).toHaveLength(2);
  await old.stop();
  await work(tenant, 'after', second.url, second.url);
  expect(await needles(bulk.at(second.url))).toHaveLength(2);
  writeFileSync(join(folder, 'export.ndjson'), await (await tenant.read.at(second.url).fetch('/v1/export')).text());
  await second.stop();
  for (const { output } of [old, first, second])
    expect(output.stdout + output.stderr).not.toMatch(/"level":"?(error|50)/);

  const verify = ['verify', '--json', '--checkpoint', 'before.checkpoint'];
  const verdicts = await Promise.all([
    runCommand([...verify, '--platform', tenant.id, '--archive', 'archive'], settings, folder),
    // An auditor may still have the released verifier.
    released.runCommand([...verify, '--file', 'export.ndjson', '--key', checkpoint.verifierKey], {}, folder),
  ]);
  for (const { stdout, stderr } of verdicts) {
    const verdict = JSON.parse(stdout || '{}');
    expect(verdict, stderr).toMatchObject({ intact: true, log: { purged: 5 } });
    expect(verdict.log.erased).toBeGreaterThanOrEqual(5);
  }
});

/** A bit of everything: changes are made at one node, and looked for at the other. */
async function work(tenant: Tenant, name: string, here: string, there: string) {
  const [admin, read] = [tenant.admin.at(here), tenant.read.at(there)];
  const filter = { action: [`note.${name}`] };
  const input = { name, scopes: ['WRITE'] };
  const key = (await admin.request(operations.CreateApiKeyDocument, { input })).createApiKey;
  const write = new Api(here, key.secret);
  await write.at(there).request(operations.UpsertUserDocument, { input: { id: name, email: `${name}@example.com` } });
  const rule = await createRule({ admin }, { filter, groupBy: ['projectId'], threshold: 3, windowSeconds: 600 });
  const receiver = await receiverForTest();
  const destination = await addDestination({ admin }, receiver.url, { filter });
  const { lastSequence } = (await read.request(operations.EventsDocument, { first: 1 })).auditEvents;
  const subscriber = overWebSocket(read, operations.EventCreatedDocument, { filter, afterSequence: lastSequence });

  const ids = [0, 1, 2].map((at) => `${name}-${at}`);
  const notes = someEvents(3, (at) => ({ id: ids[at], action: `note.${name}`, description: `Said ${name}word` }));
  await write.record(notes[0]);
  const others = [
    { action: `expired.${name}`, created: LONG_AGO },
    { action: `erased.${name}`, userId: name },
  ];
  expect(await write.recordAll([...notes, ...others])).toEqual({ recorded: 4, duplicates: 1, rejected: [] });
  expect(await write.at(there).recordAll(notes)).toEqual({ recorded: 0, duplicates: 3, rejected: [] });

  const page = async (after?: string) =>
    (await read.request(operations.EventsDocument, { filter: { ...filter, search: `${name}word` }, first: 2, after }))
      .auditEvents;
  const { nodes, pageInfo } = await page();
  expect([...nodes, ...(await page(pageInfo.endCursor)).nodes].map(({ id }) => id)).toEqual(ids.toReversed());
  const { auditEventStats } = await read.request('{ auditEventStats { byAction(first: 100) { value count } } }');
  expect(auditEventStats.byAction).toContainEqual({ value: `note.${name}`, count: 3 });
  await eventually(() => subscriber.received.map(({ id }) => id)).toEqual(ids);
  subscriber.stop();
  await eventually(() => [...new Set(receiver.ids())]).toEqual(ids);
  await destination.delete();
  const alerts = await settledAlerts({ admin: admin.at(there) });
  expect(alerts.filter(({ data }) => data.rule.id === rule.id)).toHaveLength(1);

  await tenant.operator.at(here).request(operations.EraseUserDocument, { userId: name });
  expect(await read.events({ action: [`erased.${name}`] })).toMatchObject([{ erased: true, userEmail: null }]);
  await eventually(() => read.events({ action: [`expired.${name}`] })).toEqual([]);
  await admin.request(operations.RevokeApiKeyDocument, { id: key.id });
  await eventually(() =>
    write
      .at(there)
      .recordAll(notes)
      .catch(({ code }) => code),
  ).toBe('UNAUTHENTICATED');
}

async function fillSegment(url: string) {
  const { write } = await createTenant(url, 'bulk');
  const events = Array.from({ length: SEGMENT_EVENTS }, (_, at) => ({ action: at % 5000 === 9 ? 'needle' : 'hay' }));
  for (let at = 0; at < events.length; at += 1000) await write.recordAll(events.slice(at, at + 1000));
}
