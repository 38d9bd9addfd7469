import { readdir } from 'node:fs/promises';
import { expect, it, onTestFinished } from 'vitest';
import { migrate } from '../../src/db/migrations.js';
import { EventCreatedDocument } from '../generated/operations.js';
import { createEmptyDatabase, queryOnce } from '../support/database.js';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { withPool } from '../support/pool.js';
import { runCommand } from '../support/process.js';
import { startService } from '../support/service.js';
import { eventually, overWebSocket } from '../support/subscribers.js';

it.runIf(hasPgBouncer)('nodes that start together behind PgBouncer migrate once and leave no lock', async () => {
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const connectionString = await startPgBouncer(database.url);

  const applied = await withPool({ connectionString }, (pool) => Promise.all([1, 2, 3, 4].map(() => migrate(pool))));

  expect(applied.flat().sort()).toEqual((await readdir('prisma/migrations')).filter((name) => !name.includes('.')));
  const locks = await queryOnce(
    database.url,
    `SELECT FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = current_database()`,
  );
  expect(locks).toEqual([]);
});

it.runIf(hasPgBouncer)('two nodes behind PgBouncer record, follow, alert, export, purge and verify', async () => {
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const settings = { DATABASE_URL: await startPgBouncer(database.url), DATABASE_DIRECT_URL: database.url };
  const [first, second] = [await startService(settings), await startService(settings)];
  onTestFinished(() => Promise.all([first.close(), second.close()]));
  const tenant = await first.tenant();
  await tenant.admin.request('mutation { enableAlertPresets(presets: [FAILED_SIGN_INS]) { id } }');
  const filter = { action: ['user.signed.in', 'auditline.alert.raised'] };
  const subscriber = overWebSocket(tenant.read.at(second.url), EventCreatedDocument, { afterSequence: 0, filter });

  const failure = { action: 'user.signed.in', status: 'FAILURE', userEmail: 'ada@example.com', created: '2020-01-01' };
  for (const { url } of [first, second, first]) {
    for (let round = 0; round < 5; round++)
      await Promise.all([1, 2, 3, 4].map(() => tenant.write.at(url).record(failure)));
  }
  await eventually(() => subscriber.received.length).toBe(61);
  expect(await tenant.read.events({ search: 'ada@', name: ['USER_SIGNED_IN'] })).toHaveLength(60);
  const exported = await (await tenant.read.fetch('/v1/export?format=ndjson&action=user.signed.in')).text();
  expect(exported.trim().split('\n')).toHaveLength(60);
  await tenant.update({ retentionDays: 30 });
  expect((await runCommand(['purge'], settings)).stdout).toContain('purged 60 events');
  expect(await runCommand(['verify', '--platform', tenant.id], settings)).toMatchObject({ status: 0 });
  const listeners = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'auditline-listen' AND query = 'SELECT 1'`;
  await eventually(() => queryOnce(database.url, listeners)).toHaveLength(2);
});
