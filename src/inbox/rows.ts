import pg from 'pg';
import { type Sql, textArray } from '../db/sql.js';
import type { Sealed } from './seal.js';

const BATCH_EVENTS = 500;
const BATCH_BYTES = 4 * 1024 * 1024;

export interface InboxRow extends Sealed {
  position: number;
  failure: string | null;
}

/**
 * For the application's connection, so it names the schema. It inserts nothing for an unknown platform. Asking that on a
 * connection of ours could wait for ever behind a pooler whose connections these very transactions hold.
 */
export function insertSql(schema: string, condition: string): string {
  const name = pg.escapeIdentifier(schema);
  return `INSERT INTO ${name}.inbox_event (platform_id, platform_created, seal, event)
    SELECT id, created, $2::text, $3::text FROM ${name}.platform WHERE id = $1::text AND ${condition}`;
}

/** One statement for all platforms. */
export function survey(sql: Sql): Promise<{ platformId: string; waiting: number; failed: number }[]> {
  return sql.query(
    `SELECT platform_id AS "platformId", count(*) - count(failure) AS waiting, count(failure) AS failed
     FROM inbox_event GROUP BY 1 ORDER BY 1`,
  );
}

const OF_THIS_PLATFORM = '(platform_created IS NOT DISTINCT FROM (SELECT created FROM platform WHERE id = $1))';

/** Deletes what was committed after its platform's deletion, and resolves to how much that was. */
export async function deleteOrphans(sql: Sql, platformId: string): Promise<number> {
  const text = `DELETE FROM inbox_event WHERE platform_id = $1 AND NOT ${OF_THIS_PLATFORM} RETURNING position`;
  return (await sql.query(text, [platformId])).length;
}

/**
 * The waiting or the failed rows that there are at the call, oldest first, in batches of a bounded size. The caller must
 * move or fail waiting rows before it asks for more.
 */
export async function* batchesOf(
  sql: Sql,
  platformId: string,
  state: 'waiting' | 'failed',
): AsyncGenerator<InboxRow[]> {
  const [end] = await sql.query<{ last: number | null }>(
    'SELECT max(position) AS last FROM inbox_event WHERE platform_id = $1',
    [platformId],
  );
  for (let after = 0; after < (end?.last ?? 0); ) {
    const rows = await sql.query<InboxRow>(
      `SELECT position, seal, failure, event FROM (
         SELECT *, sum(octet_length(event)) OVER (ORDER BY position) - octet_length(event) AS bytes_before FROM (
           SELECT * FROM inbox_event
           WHERE platform_id = $1 AND position > $2 AND position <= $3 AND (failure IS NULL) = $4 AND ${OF_THIS_PLATFORM}
           ORDER BY position LIMIT ${BATCH_EVENTS}) oldest) sized
       WHERE bytes_before < ${BATCH_BYTES} ORDER BY position`,
      [platformId, after, end?.last, state === 'waiting'],
    );
    const last = rows.at(-1);
    if (!last) return;
    yield rows;
    // A transaction that committed meanwhile may have rows on both sides of this one, and its first must go first.
    if (state === 'failed' || last.position === end?.last) after = last.position;
  }
}

const AT_POSITIONS = 'platform_id = $1 AND position = ANY($2::text[]::bigint[])';
type Positions = readonly { position: number }[];
const listOf = (rows: Positions) => textArray(rows.map(({ position }) => String(position)));

/** Locks the rows that no other node has dealt with since they were read, and resolves to their seals by position. */
export async function claim(sql: Sql, platformId: string, rows: readonly InboxRow[]): Promise<Map<number, string>> {
  const left = await sql.query<{ position: number; seal: string }>(
    `SELECT position, seal FROM inbox_event WHERE ${AT_POSITIONS} AND failure IS NULL FOR UPDATE`,
    [platformId, listOf(rows)],
  );
  return new Map(left.map(({ position, seal }) => [position, seal]));
}

export async function remove(sql: Sql, platformId: string, rows: Positions): Promise<void> {
  await sql.query(`DELETE FROM inbox_event WHERE ${AT_POSITIONS}`, [platformId, listOf(rows)]);
}

export async function rewrite(sql: Sql, platformId: string, { position, failure, seal, event }: InboxRow) {
  await sql.query(
    'UPDATE inbox_event SET failure = $3, seal = $4, event = $5 WHERE platform_id = $1 AND position = $2',
    [platformId, position, failure, seal, event],
  );
}

export async function releaseFailed(sql: Sql, platformId: string): Promise<void> {
  await sql.query('UPDATE inbox_event SET failure = NULL WHERE platform_id = $1 AND failure IS NOT NULL', [platformId]);
}
