import { expect, onTestFinished, test } from 'vitest';
import type { Mood } from '../../bench/chaos/receiver.js';
import { KIND_NAMES, KINDS } from '../../src/delivery/kinds/kinds.js';
import { createTenant } from '../support/api.js';
import { createTestDatabase } from '../support/database.js';
import { spawnService } from '../support/process.js';
import { eventually } from '../support/subscribers.js';
import { ALLOW_PRIVATE, addDestination, bucketForTest, notes, numbered, receiverForTest, S3 } from './destination.js';
import { startMailServer } from './mail-server.js';
import { startSyslog } from './syslog-servers.js';

async function nodeStarter(settings) {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  return () => spawnService({ ...ALLOW_PRIVATE, DATABASE_URL: database.url, ...settings });
}

const HTTP_KINDS = {
  WEBHOOK: { token: 'secret-token' },
  SPLUNK_HEC: { token: 'secret-token' },
  DATADOG: { token: 'secret-token' },
  OTLP: { token: 'secret-token' },
  SLACK: {},
};

/** A receiver of each kind, all in one mood. */
async function startReceivers(state: { mood: Mood }) {
  const answer = () => ({ accepts: 200, fails: 503, hangs: undefined })[state.mood];
  const overHttp = async (kind: string, input: object) => {
    const { url, ids } = await receiverForTest(answer);
    return { url: `${url}/secret-path`, input: { kind, ...input }, ids };
  };
  const [bucket, syslog, mail] = await Promise.all([bucketForTest(state), startSyslog(state), startMailServer(state)]);
  onTestFinished(mail.close);
  const receivers = [
    ...(await Promise.all(Object.entries(HTTP_KINDS).map(([kind, input]) => overHttp(kind, input)))),
    await overHttp('WEBHOOK', { name: 'Batches', batchSize: 20 }),
    { url: bucket.url, input: S3, ids: () => bucket.seen.map(({ id }) => id).filter((id) => /^n\d+$/.test(id)) },
    { ...syslog, input: { kind: 'SYSLOG' } },
    { url: 'mailto:secret-name@example.com', input: { kind: 'EMAIL' }, ids: mail.ids },
  ];
  return { receivers, settings: mail.settings };
}

test('every kind gets every event from a receiver that fails, hangs and recovers across a kill -9', async () => {
  const state = { mood: 'accepts' };
  const { receivers, settings } = await startReceivers(state);
  expect(new Set(receivers.map(({ input }) => input.kind))).toEqual(new Set(KIND_NAMES));
  const start = await nodeStarter({ ...settings, AUDITLINE_LEASE_MS: '1000', AUDITLINE_DELIVERY_TIMEOUT_MS: '1500' });
  const first = await start();
  const tenant = await createTenant(first.url);
  // A digest links to ten events at most, so people are told of only a few.
  const events = numbered(160).map((id, at) => ({ id, action: at % 20 === 0 ? 'note.urgent' : 'note.added' }));
  const destinations = [];
  for (const { url, input, ids } of receivers) {
    const { forPeople } = KINDS[input.kind];
    const few = forPeople && { filter: { action: ['note.urgent'] }, intervalSeconds: 1 };
    const wanted = (count: number) =>
      events.slice(0, count).flatMap(({ id, action }) => (forPeople && action !== 'note.urgent' ? [] : id));
    const destination = await addDestination(tenant, url, { ...input, ...few });
    const has = (count: number) =>
      eventually(() => [input.kind, ...new Set(ids())]).toEqual([input.kind, ...wanted(count)]);
    destinations.push(Object.assign(destination, { has }));
  }
  const all = (step) => Promise.all(destinations.map(step));
  await tenant.write.recordAll(events.slice(0, 40));
  await all(({ has }) => has(40));
  await all(({ reaches }) => reaches({ lag: 0 }));

  state.mood = 'fails';
  await tenant.write.recordAll(events.slice(40, 80));
  await all(({ reaches }) => reaches({ status: 'FAILING' }));
  state.mood = 'hangs';
  await all(({ reaches }) => reaches({ lastError: expect.stringContaining('did not answer') }));

  // It dies while delivering, with progress unsaved, just after acknowledging more events.
  await all(({ resume }) => resume());
  await tenant.write.recordAll(events.slice(80, 120));
  state.mood = 'accepts';
  await eventually(() => receivers[0].ids().length).toBeGreaterThan(40);
  state.mood = 'hangs';
  await tenant.write.recordAll(events.slice(120));
  const { stderr } = await first.stop('SIGKILL');

  state.mood = 'accepts';
  const admin = tenant.admin.at((await start()).url);
  for (const destination of destinations) destination.admin = admin;
  await all(({ reaches }) => reaches({ status: 'ACTIVE', lag: 0, setAsideCount: 0 }));
  await all(({ has }) => has(160));
  expect(stderr).toContain('delivery failed');
  expect(stderr).not.toMatch(/secret-|"level":"?(error|50)/);
});

test('of two nodes one delivers, and the other takes over when it dies', async () => {
  const start = await nodeStarter({ AUDITLINE_LEASE_MS: '3000' });
  const [receiver, ...nodes] = await Promise.all([receiverForTest(), start(), start()]);
  const tenant = await createTenant(nodes[0].url);
  const destination = await addDestination(tenant, receiver.url);
  const ids = numbered(300);
  await tenant.write.recordAll(notes(...ids.slice(0, 200)));
  await destination.reaches({ lag: 0 });

  const metrics = await (await tenant.operator.fetch('/metrics')).text();
  const [holder, other] = metrics.includes('events_delivered_total{kind="WEBHOOK"} 200') ? nodes : nodes.toReversed();
  await holder.stop('SIGKILL');
  await tenant.write.at(other.url).recordAll(notes(...ids.slice(200)));
  await eventually(receiver.ids).toEqual(ids);
  expect(receiver.connections).toBe(2);
});
