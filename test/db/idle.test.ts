import { expect, it, onTestFinished, vi } from 'vitest';
import { createRule, settledAlerts } from '../alerts/alerting.js';
import { ALLOW_PRIVATE, addDestination, receiverForTest } from '../delivery/destination.js';
import { createTestDatabase, queryOnce } from '../support/database.js';
import { startService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

const PLATFORMS = 12;

it('no job sends a statement for a platform whose rules, destinations and retention have nothing to do', async () => {
  const { url, drop } = await createTestDatabase();
  onTestFinished(drop);
  const settings = { ...ALLOW_PRIVATE, DATABASE_URL: url, AUDITLINE_RETENTION_DAYS: '30' };
  const first = await startService(settings);
  onTestFinished(first.close);
  const receiver = await receiverForTest();
  const setUp = async () => {
    const tenant = await first.tenant();
    await createRule(tenant, { filter: { action: ['note.added'] } });
    await addDestination(tenant, receiver.url);
    await settledAlerts(tenant);
    await tenant.read.request('{ checkpoint { note } }');
  };
  await Promise.all(Array.from({ length: PLATFORMS }, setUp));
  const uncounted = 'SELECT FROM log_head JOIN event_count_position USING (platform_id) WHERE sequence < size';
  await eventually(() => queryOnce(url, uncounted)).toEqual([]);
  await first.close();

  const node = await startService({ ...settings, AUDITLINE_PURGE_INTERVAL_SECONDS: '1' });
  onTestFinished(node.close);
  const { database } = node.core;
  const shares = vi.spyOn(database, 'of');
  const purges = vi.spyOn(node.services.retention, 'purgeAll');
  await eventually(() => purges.mock.settledResults.filter(({ type }) => type === 'fulfilled').length).toBeGreaterThan(
    1,
  );
  await node.core.metrics.registry.metrics();
  expect(shares.mock.calls).toEqual([]);
  expect(await queryOnce(url, `SELECT name FROM lease WHERE holder <> 'retired'`)).toEqual([{ name: 'alerts' }]);
  expect(await queryOnce(url, 'SELECT FROM purge_state WHERE ended IS NOT NULL')).toHaveLength(PLATFORMS);
});
