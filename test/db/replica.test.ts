import { expect, onTestFinished, test } from 'vitest';
import { EventCreatedDocument, FeedDocument } from '../generated/operations.js';
import { SETUP_EVENTS } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { startService } from '../support/service.js';
import { eventually, overWebSocket } from '../support/subscribers.js';
import { startTcpProxy } from '../support/tcp-proxy.js';
import { startPair } from './servers.js';

test('a replica serves browsing, statistics and export, and its lag costs a follower nothing', async () => {
  const { primary, replica } = await startPair();
  const service = await startService({ DATABASE_URL: primary, DATABASE_READ_URL: replica });
  onTestFinished(service.close);
  const { write, read } = await service.tenant();
  const view = () =>
    read.request('{ auditEvents { totalCount lastSequence } auditEventStats { total } }').catch(() => {});
  const holding = (total) => ({ auditEvents: { totalCount: total, lastSequence: total }, auditEventStats: { total } });
  await eventually(view).toEqual(holding(SETUP_EVENTS));

  await queryOnce(replica, 'SELECT pg_wal_replay_pause()');
  await eventually(() => queryOnce(replica, 'SELECT pg_get_wal_replay_pause_state() AS state')).toEqual([
    { state: 'paused' },
  ]);
  const event = await write.record({ action: 'late' });
  expect(await view()).toEqual(holding(SETUP_EVENTS));
  expect((await read.request(FeedDocument, { afterSequence: SETUP_EVENTS })).auditEventFeed.events).toEqual([event]);
  const subscriber = overWebSocket(read, EventCreatedDocument, { afterSequence: SETUP_EVENTS });
  await eventually(() => subscriber.received).toEqual([event]);

  await queryOnce(replica, 'SELECT pg_wal_replay_resume()');
  await eventually(view).toEqual(holding(SETUP_EVENTS + 1));
  expect(JSON.parse(await (await read.fetch('/v1/export?format=ndjson&action=late')).text())).toMatchObject({
    id: event.id,
  });
});

test('a node leaves a demoted primary that keeps its connections open, and is not ready until it has', async () => {
  const { primary, replica } = await startPair();
  const address = await startTcpProxy(primary);
  const service = await startService({ DATABASE_URL: address.url, AUDITLINE_LOG_LEVEL: 'silent' });
  onTestFinished(service.close);
  const { write, read } = await service.tenant();
  const readiness = async () => (await read.fetch('/readyz')).status;
  const useEveryPool = async () => [
    (await read.events()).length,
    (await read.request(FeedDocument, { afterSequence: 0 })).auditEventFeed.events.length,
  ];
  await Promise.all([1, 2, 3].map(useEveryPool));
  await eventually(() => queryOnce(replica, 'SELECT FROM audit_event')).toHaveLength(SETUP_EVENTS);

  await queryOnce(primary, 'ALTER SYSTEM SET default_transaction_read_only = on');
  await queryOnce(primary, 'SELECT pg_reload_conf()');
  await eventually(readiness).toBe(503);
  await expect(write.record({ action: 'refused' })).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect(await useEveryPool()).toEqual([SETUP_EVENTS, SETUP_EVENTS]);

  await queryOnce(replica, 'SELECT pg_promote()');
  address.leadTo(replica);
  const ours = `SELECT FROM pg_stat_activity WHERE application_name LIKE 'auditline%'`;
  await eventually(() => queryOnce(primary, ours)).toEqual([]);
  expect(await readiness()).toBe(200);
  await write.record({ action: 'stored' });
  expect(await useEveryPool()).toEqual([SETUP_EVENTS + 1, SETUP_EVENTS + 1]);
});
