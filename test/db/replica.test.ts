import { execFileSync } from 'node:child_process';
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openEmbeddedPostgres } from '../../src/db/embedded-postgres.js';
import { EventCreatedDocument, FeedDocument } from '../generated/operations.js';
import { SETUP_EVENTS } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { scratchFolder } from '../support/process.js';
import { startService } from '../support/service.js';
import { eventually, overWebSocket } from '../support/subscribers.js';

async function open(dataDir: string) {
  const server = await openEmbeddedPostgres({ dataDir, role: 'serve' });
  onTestFinished(server.stop);
  return server.url;
}

/** A primary, and a copy of its stopped files that follows it by streaming replication. */
async function startPair() {
  const [first, second] = [join(scratchFolder(), 'data'), join(scratchFolder(), 'data')];
  await (await openEmbeddedPostgres({ dataDir: first, role: 'command' })).stop();
  execFileSync('cp', ['-a', first, second]);
  rmSync(join(second, 'postgres.port'));
  const primary = await open(first);
  writeFileSync(join(second, 'postgres/standby.signal'), '');
  appendFileSync(join(second, 'postgres/postgresql.auto.conf'), `primary_conninfo = '${primary}'\n`);
  return { primary, replica: await open(second) };
}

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
