import { expect, onTestFinished, test } from 'vitest';
import { FeedDocument } from '../generated/operations.js';
import { SETUP_EVENTS } from '../support/api.js';
import { queryEveryNode, queryOnce } from '../support/database.js';
import { startService, useService } from '../support/service.js';
import { eventually, overSse, overWebSocket } from '../support/subscribers.js';

const first = useService();
const from = (sequence) =>
  `subscription { auditEventCreated(afterSequence: ${sequence}) { ... on AuditEvent { sequence } } }`;

async function secondNode() {
  const node = await startService({ DATABASE_URL: first.databaseUrl });
  onTestFinished(node.close);
  return node;
}

test('a subscriber that keeps reconnecting between two nodes, both being written to, gets each event once and in order', async () => {
  const urls = [first.url, (await secondNode()).url];
  const { write, read } = await first.tenant();
  const writing = Promise.all(
    Array.from({ length: 6 }, async (_, writer) => {
      for (let count = 0; count < 60; count++) await write.at(urls[writer % 2]).record({ action: 'a' });
    }),
  );
  const total = SETUP_EVENTS + 360;
  const seen = [];
  for (let turn = 0; seen.length < total; turn++) {
    const subscriber = (turn % 4 < 2 ? overWebSocket : overSse)(read.at(urls[turn % 2]), from(seen.at(-1) ?? 0));
    const wanted = Math.min(30, total - seen.length);
    await eventually(() => subscriber.received.length).toBeGreaterThanOrEqual(wanted);
    subscriber.stop();
    seen.push(...subscriber.received.slice(0, wanted).map((event) => event.sequence));
  }
  await writing;
  expect(seen).toEqual(Array.from({ length: total }, (_, at) => at + 1));
});

test('when the earlier of two writers commits late, the feed and a subscription miss neither', async () => {
  const tenant = await first.tenant();
  const subscriber = overWebSocket(tenant.read, from(SETUP_EVENTS));
  const { database, trail } = (await secondNode()).core;
  const waiting = `SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  let later: Promise<unknown>;
  await database.sqlTransaction(async (sql) => {
    const actor = { recordedBy: 'system', recordedByName: null };
    await trail.append(sql, actor, tenant.id, [{ id: 'earlier', action: 'auditline.test', description: 'x' }]);
    later = tenant.write.record({ id: 'later', action: 'a' });
    await eventually(() => queryEveryNode(first.databaseUrl, waiting)).not.toEqual([]);
    expect((await tenant.read.request(FeedDocument, {})).auditEventFeed.lastSequence).toBe(SETUP_EVENTS);
  });
  await later;
  const { events } = (await tenant.read.request(FeedDocument, { afterSequence: SETUP_EVENTS })).auditEventFeed;
  expect(events.map((event) => event.id)).toEqual(['earlier', 'later']);
  await eventually(() => subscriber.received).toEqual(events.map(({ sequence }) => ({ sequence })));
});

test('a subscription outlives the loss of every database connection', async () => {
  const node = await secondNode();
  const { write, read } = await first.tenant();
  const subscriber = overWebSocket(read.at(node.url), from(0));
  await eventually(() => subscriber.received.length).toBe(SETUP_EVENTS);
  await queryOnce(
    first.databaseUrl,
    'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
  );
  await eventually(() => write.record({ id: 'after', action: 'a' }).catch(() => {})).toBeDefined();
  await eventually(() => subscriber.received.length).toBe(SETUP_EVENTS + 1);
  expect(subscriber.error).toBeUndefined();
});

test('a node that shuts down tells its subscribers to go elsewhere', async () => {
  const node = await secondNode();
  const read = (await first.tenant()).read.at(node.url);
  const subscribers = [overWebSocket(read, from(0)), overSse(read, from(0))];
  await eventually(() => subscribers.map(({ received }) => received.length)).toEqual([SETUP_EVENTS, SETUP_EVENTS]);
  await node.close();
  await eventually(() => subscribers.map(({ error }) => error?.code)).toEqual([1001, 'UNAVAILABLE']);
});
