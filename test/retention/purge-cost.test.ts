import { expect, test } from 'vitest';
import { purgeEvents } from '../../src/log/removal/expiry.js';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';

const service = useService();
const READ = `SELECT seq_tup_read + idx_tup_fetch AS rows FROM pg_stat_xact_user_tables WHERE relname = 'audit_event'`;

test("a step of a purge reads only its own events, with or without the planner's statistics", async () => {
  const { database } = service.core;
  // A table of a few thousand rows may be read whole, which is as quick.
  const log = await createLog(service, Array(6000).fill({ action: 'a' }));
  const rowsRead = (platformId: string, after: number) =>
    database.of(platformId).sqlTransaction(async (sql) => {
      const read = async () => Number((await sql.query<{ rows: number }>(READ))[0].rows);
      await sql.query(`SET LOCAL auditline.maintenance = 'on'`);
      const before = await read();
      const sequences = Array.from({ length: 250 }, (_, at) => after + at + 1);
      expect(await purgeEvents(sql, platformId, sequences, 1)).toBe(250);
      return (await read()) - before;
    });

  expect(await rowsRead(log.id, 0), 'without statistics').toBeLessThan(1000);
  await log.rows('ANALYZE audit_event');
  expect(await rowsRead(log.id, 250), 'with statistics').toBeLessThan(1000);
});
