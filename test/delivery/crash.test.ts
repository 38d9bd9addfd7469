import { expect, onTestFinished, test } from 'vitest';
import { createTenant } from '../support/api.js';
import { createTestDatabase } from '../support/database.js';
import { spawnService } from '../support/process.js';
import { eventually } from '../support/subscribers.js';
import { ALLOW_PRIVATE, addDestination, notes, numbered, receiverForTest } from './destination.js';

async function nodeStarter(settings) {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  return () => spawnService({ ...ALLOW_PRIVATE, DATABASE_URL: database.url, ...settings });
}

test('a receiver that fails, hangs and recovers while the service is killed and restarted gets every event', async () => {
  const start = await nodeStarter({ AUDITLINE_LEASE_MS: '1000', AUDITLINE_DELIVERY_TIMEOUT_MS: '500' });
  const receiver = await receiverForTest(() => (receiver.requests.length <= 20 ? 200 : 503));
  const first = await start();
  const tenant = await createTenant(first.url);
  const destination = await addDestination(tenant, `${receiver.url}/secret-path`, { token: 'secret-token' });
  const ids = numbered(150);
  await tenant.write.recordAll(notes(...ids.slice(0, 100)));
  await destination.reaches({ status: 'FAILING' });

  receiver.answer = () => undefined;
  await destination.reaches({ lastError: expect.stringContaining('did not answer') });
  // It dies while delivering, with progress unsaved, just after acknowledging more events.
  receiver.answer = () => (receiver.ids().length < 60 ? 200 : undefined);
  await eventually(receiver.ids).toHaveLength(60);
  await tenant.write.recordAll(notes(...ids.slice(100)));
  const { stderr } = await first.stop('SIGKILL');

  receiver.answer = () => 200;
  destination.admin = tenant.admin.at((await start()).url);
  await destination.reaches({ status: 'ACTIVE', lag: 0, setAsideCount: 0 });
  expect([...new Set(receiver.ids())]).toEqual(ids);
  expect(stderr).toContain('delivery failed');
  expect(stderr).not.toContain('secret-');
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
