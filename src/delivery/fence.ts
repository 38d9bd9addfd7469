// A node of the first release may be running on the same database. It would fail on a kind that it does not know, and
// deliver as if an option were not there. So the lease that it needs is taken for good, and newer nodes use another.
// The destination stays in its table, where that node's purges wait for it.

import type { Transaction } from '../db/database.js';
import { type Sql, textArray } from '../db/sql.js';
import type { Destination } from '../generated/prisma/client.js';

export const LEASE_PREFIX = 'destination:';
export const FENCED_LEASE_PREFIX = 'destination/2:';

const FIRST_KINDS = ['WEBHOOK', 'SPLUNK_HEC'];

export function needsFence({ kind, batchSize, checkpoints, certificateSha256 }: Destination): boolean {
  const hasOption = batchSize !== null || checkpoints || certificateSha256 !== null;
  return !FIRST_KINDS.includes(kind) || hasOption;
}

/** Call it in the transaction that raises the destination's revision, which stops whoever is delivering. */
export async function fence({ prisma, sql }: Transaction, platformId: string, id: string): Promise<void> {
  await prisma.destination.updateMany({ where: { platformId, id }, data: { fenced: true } });
  await sql.query(
    `INSERT INTO lease (name, holder, expires) VALUES ($1, 'retired', '9999-01-01T00:00Z')
     ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires = excluded.expires`,
    [LEASE_PREFIX + id],
  );
}

export async function removeFence({ sql }: Transaction, { id, fenced }: Destination): Promise<void> {
  if (fenced) await sql.query('DELETE FROM lease WHERE name = $1', [LEASE_PREFIX + id]);
}

/** For a platform that is being deleted, while its destinations are still there. */
export async function removeFences(sql: Sql, platformId: string): Promise<void> {
  const fenced = await sql.query<{ id: string }>('SELECT id FROM destination WHERE platform_id = $1 AND fenced', [
    platformId,
  ]);
  if (fenced.length === 0) return;
  await sql.query('DELETE FROM lease WHERE name = ANY($1::text[])', [
    textArray(fenced.map(({ id }) => LEASE_PREFIX + id)),
  ]);
}
