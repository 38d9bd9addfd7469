// Keeps `event_count`, the running totals that statistics read instead of the events.

import type { Database } from '../../db/database.js';
import { type Sql, textArray } from '../../db/sql.js';

export const DIMENSION_COLUMNS = {
  action: 'action',
  resourceType: 'resource_type',
  status: 'status',
  user: 'user_id',
} as const;
export type Dimension = keyof typeof DIMENSION_COLUMNS;

/** Bucket lengths in seconds. Every time zone in use is a whole number of quarter hours from UTC. */
export const QUARTER = 900;
export const DAY = 86_400;

const STEP_EVENTS = 20_000;
// Statistics read uncounted events themselves, and for a few that is cheaper than a transaction each second. So a run
// takes only some of the platforms that are so little behind.
const FEW_EVENTS = 256;
const FEW_PLATFORMS = 50;

export function bucketSql(seconds: number | string, time = 'created'): string {
  return `date_bin(${seconds} * interval '1 second', ${time}, 'epoch')`;
}

/** The key of a total, after its platform. */
export const TOTAL_KEY = 'span, dimension, bucket, value, status';

/** Selects the key and the count of each total of the events that `source` selects. */
export function totalsOf(source: string): string {
  const pairs = Object.entries(DIMENSION_COLUMNS).map(([dimension, column]) => `('${dimension}', ${column})`);
  return `
    SELECT span, dimension, ${bucketSql('span', 'quarter')} AS bucket, value, status, sum(count) AS count
    FROM (
      SELECT ${bucketSql(QUARTER)} AS quarter, action, resource_type, status, user_id, count(*)
      FROM ${source} GROUP BY 1, 2, 3, 4, 5) grouped
    CROSS JOIN LATERAL (VALUES ${pairs.join(', ')}) pair (dimension, value)
    CROSS JOIN (VALUES (${QUARTER}), (${DAY})) spans (span)
    WHERE value IS NOT NULL GROUP BY 1, 2, 3, 4, 5`;
}

/** Lets a condition on `bucket` use the primary key. */
export const EVERY_SERIES = `span IN (${QUARTER}, ${DAY})
  AND dimension IN (${Object.keys(DIMENSION_COLUMNS).map((dimension) => `'${dimension}'`)})`;

/** Adds (sign 1) or subtracts (sign -1) the events that `source` selects. $1 is the platform. */
export function tally(source: string, sign: 1 | -1): string {
  return `
    INSERT INTO event_count (platform_id, ${TOTAL_KEY}, count)
    SELECT $1, ${TOTAL_KEY}, ${sign} * count FROM (${totalsOf(source)}) total
    ON CONFLICT (platform_id, ${TOTAL_KEY}) DO UPDATE SET count = event_count.count + excluded.count`;
}

const ADD = tally('audit_event WHERE platform_id = $1 AND sequence > $2 AND sequence <= $3', 1);
const SUBTRACT = `
  WITH changed AS (${tally(
    `unnest($2::text[]) wanted CROSS JOIN LATERAL (
       SELECT * FROM audit_event WHERE platform_id = $1 AND sequence = wanted::bigint LIMIT 1) event`,
    -1,
  )} RETURNING ${TOTAL_KEY}, count)
  SELECT json_agg(changed)::text AS totals, extract(epoch FROM min(bucket))::float8 AS first,
    extract(epoch FROM max(bucket))::float8 AS last
  FROM changed WHERE count = 0`;
// The bounds keep this short even if the planner reads the totals first.
const DELETE_EMPTIED = `
  DELETE FROM event_count WHERE platform_id = $1 AND ${EVERY_SERIES}
  AND bucket BETWEEN to_timestamp($3) AND to_timestamp($4) AND count = 0 AND (${TOTAL_KEY}) IN (
    SELECT * FROM json_to_recordset($2::json)
    AS emptied (span integer, dimension text, bucket timestamptz, value text, status text))`;

/**
 * Follows every platform's log from its counted position. The events never leave the database, and the position's
 * row lock lets any number of nodes run this at once.
 */
export async function countNewEvents(database: Database, signal: AbortSignal): Promise<void> {
  for (let busy = true, isFirst = true; busy && !signal.aborted; isFirst = false) {
    const behind = await database.sql.query<{ id: string; head: number; events: number }>(
      `SELECT platform_id AS id, size AS head, size - sequence AS events
       FROM log_head JOIN event_count_position USING (platform_id)
       WHERE sequence < size ORDER BY size - sequence < ${FEW_EVENTS}, random()`,
    );
    const wanted = behind.filter(({ events }, at) => events >= FEW_EVENTS || (isFirst && at < FEW_PLATFORMS));
    busy = false;
    for (const { id, head } of wanted) {
      if (signal.aborted) return;
      if (await database.of(id, 'jobs').sqlTransaction((sql) => countStep(sql, id, head))) busy = true;
    }
  }
}

/** Resolves to true if more is left. */
async function countStep(sql: Sql, platformId: string, head: number): Promise<boolean> {
  const position = await lockPosition(sql, platformId, 'SKIP LOCKED');
  if (position === undefined || position >= head) return false;
  const through = Math.min(head, position + STEP_EVENTS);
  await sql.query(ADD, [platformId, position, through]);
  await sql.query('UPDATE event_count_position SET sequence = $2 WHERE platform_id = $1', [platformId, through]);
  return through < head;
}

/** Takes events out of the totals. Call it in the transaction that deletes them, before it does. */
export async function uncountEvents(sql: Sql, platformId: string, sequences: readonly number[]): Promise<void> {
  const position = (await lockPosition(sql, platformId, '')) ?? 0;
  const counted = sequences.filter((sequence) => sequence <= position).map(String);
  const [emptied] = await sql.query<{ totals: string | null; first: number; last: number }>(SUBTRACT, [
    platformId,
    textArray(counted),
  ]);
  // An empty total would still show that its user was active then.
  if (emptied?.totals) await sql.query(DELETE_EMPTIED, [platformId, emptied.totals, emptied.first, emptied.last]);
}

/** Whoever changes a platform's totals holds this lock. */
export async function lockPosition(
  sql: Sql,
  platformId: string,
  wait: '' | 'SKIP LOCKED',
): Promise<number | undefined> {
  const [row] = await sql.query<{ sequence: number }>(
    `SELECT sequence FROM event_count_position WHERE platform_id = $1 FOR UPDATE ${wait}`,
    [platformId],
  );
  return row?.sequence;
}
