// An application that is killed at its commit. It records one event in a transaction that commits, and one in another
// that is still open.
import pg from 'pg';
import { createAuditline } from '../../dist/index.js';

const auditline = await createAuditline();
const [committed, open] = [new pg.Client(process.env.DATABASE_URL), new pg.Client(process.env.DATABASE_URL)];
for (const client of [committed, open]) {
  await client.connect();
  await client.query('BEGIN');
  await auditline.recordIn(client, { action: client === open ? 'open' : 'committed' });
}
await committed.query('COMMIT');
process.kill(process.pid, 'SIGKILL');
