import { expect, onTestFinished, test } from 'vitest';
import { createTenant, type Tenant } from '../support/api.js';
import { createTestDatabase, queryOnce } from '../support/database.js';
import { spawnService } from '../support/process.js';
import { startService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { startTcpProxy } from '../support/tcp-proxy.js';

async function ownDatabase() {
  const database = await createTestDatabase();
  onTestFinished(() => database.drop());
  return database.url;
}

/** Sixteen writers that go on until the node stops answering. */
function keepWriting(write, prefix: string) {
  const acknowledged: string[] = [];
  const writers = Array.from({ length: 16 }, async (_, writer) => {
    for (let count = 0; count < 10_000; count++) {
      const event = await write.record({ id: `${prefix}-${writer}-${count}`, action: 'a' }).catch(() => undefined);
      if (!event) return;
      acknowledged.push(event.id);
    }
  });
  return { acknowledged, stopped: Promise.all(writers) };
}

test('no acknowledged event is lost to kill -9, and the sequence has no gap', async () => {
  const DATABASE_URL = await ownDatabase();
  const expected = [];
  let tenant: Tenant | undefined;
  for (const round of ['first', 'second', 'third']) {
    const node = await spawnService({ DATABASE_URL });
    tenant ??= await createTenant(node.url);
    const { acknowledged, stopped } = keepWriting(tenant.write.at(node.url), round);
    await eventually(() => acknowledged.length).toBeGreaterThan(150);
    await node.stop('SIGKILL');
    await stopped;
    expected.push(...acknowledged);
  }
  const rows = await queryOnce(
    DATABASE_URL,
    'SELECT id, sequence::int FROM audit_event WHERE platform_id = $1 ORDER BY sequence',
    [tenant.id],
  );
  expect(rows.map((row) => row.id)).toEqual(expect.arrayContaining(expected));
  expect(rows.map((row) => row.sequence)).toEqual(rows.map((_, at) => at + 1));
});

test('SIGTERM answers every write that it stores, and exits cleanly', async () => {
  const DATABASE_URL = await ownDatabase();
  const node = await spawnService({ DATABASE_URL });
  const { acknowledged, stopped } = keepWriting((await createTenant(node.url)).write, 'w');
  await eventually(() => acknowledged.length).toBeGreaterThan(150);
  expect(await node.stop()).toMatchObject({ status: 0 });
  await stopped;
  const rows = await queryOnce(DATABASE_URL, `SELECT id FROM audit_event WHERE action = 'a'`);
  expect(rows.map((row) => row.id).sort()).toEqual(acknowledged.sort());
});

test('while the database is away callers get UNAVAILABLE, and afterwards the service recovers', async () => {
  const proxy = await startTcpProxy(await ownDatabase());
  const service = await startService({ DATABASE_URL: proxy.url, AUDITLINE_LOG_LEVEL: 'silent' });
  onTestFinished(service.close);
  const { write, read, admin, operator } = await service.tenant();
  await write.record({ action: 'before' });

  proxy.cut();
  const attempts = [
    () => write.record({ id: 'retried', action: 'a' }),
    () => write.recordAll([{ action: 'a' }]),
    () => read.events(),
    () => admin.request('{ apiKeys { id } }'),
    () => operator.request('mutation { upsertPlatform(input: {id: "other"}) { id } }'),
  ];
  for (const attempt of attempts) await expect(attempt()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect((await read.fetch('/readyz')).status).toBe(503);
  expect((await read.fetch('/healthz')).status).toBe(200);

  proxy.restore();
  await eventually(async () => (await read.fetch('/readyz')).status).toBe(200);
  expect(await write.record({ id: 'retried', action: 'a' })).toMatchObject({ id: 'retried' });
});
