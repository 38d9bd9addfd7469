import { expect, it, onTestFinished } from 'vitest';
import { createTenant } from '../support/api.js';
import { createTestDatabase } from '../support/database.js';
import { spawnService } from '../support/process.js';
import { clientFor, ids, storedIds } from './clients.js';

it('logs and follows every event once and in order across SIGTERM and kill -9 of the service', async () => {
  const database = await createTestDatabase();
  onTestFinished(() => database.drop());
  let node = await spawnService({ DATABASE_URL: database.url });
  const { write, read } = await createTenant(node.url);
  const [writer, reader] = [clientFor(write, { timeoutMs: 100_000 }), clientFor(read)];
  const subscription = reader.subscribe({ filter: { action: 'update' } });
  await subscription.ready;
  const seen = [];
  const following = (async () => {
    for await (const { id } of subscription) seen.push(id);
  })();

  let logged = 0;
  const steady = setInterval(() => writer.log({ id: `e${logged++}`, action: 'update' }), 100);
  onTestFinished(() => clearInterval(steady));
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    const [before, failures] = [logged, writer.retries.length];
    await expect.poll(() => seen.length).toBeGreaterThan(before);
    // A burst, so that the signal meets batches on their way.
    for (let count = 0; count < 1200; count++) writer.log({ id: `e${logged++}`, action: 'update' });
    const full = writer.pending;
    await expect.poll(() => writer.pending, { interval: 1 }).toBeLessThan(full);
    await node.stop(signal);
    const recorded = writer.record({ action: 'create' });
    node = await spawnService({ DATABASE_URL: database.url, PORT: node.port });
    expect((await recorded).duplicate).toBe(false);
    expect(writer.retries.length).toBeGreaterThan(failures);
  }
  clearInterval(steady);
  await writer.close();

  expect(writer.lost).toEqual([]);
  expect(await storedIds(read)).toEqual(ids(logged));
  await expect.poll(() => seen.length).toBeGreaterThanOrEqual(logged);
  await reader.close();
  await following;
  expect(seen).toEqual(ids(logged));
});
