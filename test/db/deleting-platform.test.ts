import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { onCitus } from '../support/database.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { countBlocked } from './locks.js';

const service = useService();

// Citus chooses the loser of a deadlock by rules of its own.
test.skipIf(onCitus())('a platform is deleted although that deadlocks with the counting of its events', async () => {
  const { id, operator } = await service.tenant();
  const job = new pg.Client(service.databaseUrl);
  await job.connect();
  onTestFinished(() => job.end());
  await job.query("BEGIN; SET LOCAL deadlock_timeout = '1min'");
  await job.query('SELECT FROM event_count_position WHERE platform_id = $1 FOR UPDATE', [id]);

  const deleting = operator.request(`mutation { deletePlatform(id: "${id}") }`);
  await eventually(() => countBlocked(service.databaseUrl)).toBeGreaterThan(0);
  // On a slow machine the deletion has already looked for a deadlock, and this gives way instead.
  await job.query("SET LOCAL lock_timeout = '5s'");
  await job.query('SELECT FROM platform WHERE id = $1 FOR KEY SHARE', [id]).catch(() => {});
  await job.query('ROLLBACK');
  expect(await deleting).toEqual({ deletePlatform: true });
});
