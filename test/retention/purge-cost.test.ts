import { expect, test } from 'vitest';
import { localSettings } from '../../src/db/sql.js';
import { purgeEvents } from '../../src/log/removal/expiry.js';
import { onCitus } from '../support/database.js';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';

const service = useService();
const READ = `SELECT seq_tup_read + idx_tup_fetch AS rows FROM pg_stat_xact_user_tables WHERE relname = 'audit_event'`;

// A coordinator does not count what its workers read.
test.skipIf(onCitus())('a step of a purge reads only its own events', async () => {
  const { database } = service.core;
  const log = await createLog(service, Array(4000).fill({ action: 'a' }));
  await log.rows('ANALYZE audit_event');
  await database.of(log.id).sqlTransaction(async (sql) => {
    const read = async () => Number((await sql.query<{ rows: number }>(READ))[0].rows);
    await sql.query(localSettings({ 'auditline.maintenance': 'on' }));
    const before = await read();
    const sequences = Array.from({ length: 250 }, (_, at) => at * 10 + 1);
    expect(await purgeEvents(sql, log.id, sequences, 1)).toBe(250);
    expect((await read()) - before).toBeLessThan(1000);
  });
});
