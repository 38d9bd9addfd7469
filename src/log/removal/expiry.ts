import { type Sql, textArray } from '../../db/sql.js';
import { REMOVAL_ACTIONS } from '../../integrity/removal.js';
import { markSegments } from '../search-index/segments.js';
import { uncountEvents } from '../totals/counts.js';

export interface SizedEvent {
  sequence: number;
  size: number;
}

export interface ExpiredEvent extends SizedEvent {
  /** As PostgreSQL spells it; only for resuming the scan. */
  created: string;
}

export interface Expiry {
  platformId: string;
  cutoff: Date;
  /** Later sequences stay. */
  through: number;
}

/** Leaves out the records that vouch for purges and erasures. */
export const NOT_A_RECORD = `(imported OR action NOT IN (${REMOVAL_ACTIONS.map((action) => `'${action}'`).join(', ')}))`;

/**
 * The rows of platform $1 with the sequences in $2, by one index probe each. Given `sequence = ANY(...)`, the planner
 * takes every platform for small and walks a whole index.
 */
export const LISTED_ROWS = `ctid = ANY(ARRAY(
  SELECT (SELECT ctid FROM audit_event WHERE platform_id = $1 AND sequence = wanted::bigint LIMIT 1)
  FROM unnest($2::text[]) wanted))`;

const EXPIRED = `platform_id = $1 AND created < $2 AND ${NOT_A_RECORD}`;

/** The oldest expired events after `last`. Resuming there steps over the index entries of rows just deleted. */
export function findExpired(sql: Sql, expiry: Expiry, last: ExpiredEvent | undefined, limit: number) {
  // "+ 0" keeps the planner on the index by time.
  return sql.query<ExpiredEvent>(
    `SELECT sequence, size, created::text FROM audit_event event
     WHERE ${EXPIRED} AND sequence + 0 <= $3 AND (created, sequence) > ($4::timestamptz, $5::bigint)
     ORDER BY event.created, sequence LIMIT $6`,
    [expiry.platformId, expiry.cutoff, expiry.through, last?.created ?? '-infinity', last?.sequence ?? 0, limit],
  );
}

/** How many expired events may go, and how many lie past `through`. */
export async function countExpired(sql: Sql, expiry: Expiry): Promise<{ due: number; held: number }> {
  const [counts] = await sql.query<{ due: number; held: number }>(
    `SELECT count(*) FILTER (WHERE sequence <= $3) AS due, count(*) FILTER (WHERE sequence > $3) AS held
     FROM audit_event WHERE ${EXPIRED}`,
    [expiry.platformId, expiry.cutoff, expiry.through],
    { unhurried: true },
  );
  return counts ?? { due: 0, held: 0 };
}

/** Replaces those of the events that still exist with their leaf hashes. Call it in a maintenance transaction. */
export async function purgeEvents(
  sql: Sql,
  platformId: string,
  sequences: number[],
  purgedBy: number,
): Promise<number> {
  await uncountEvents(sql, platformId, sequences);
  await markSegments(sql, platformId, sequences);
  const [purged] = await sql.query<{ count: number }>(
    `WITH deleted AS (
       DELETE FROM audit_event WHERE ${LISTED_ROWS} RETURNING sequence, leaf_hash
     ), kept AS (
       INSERT INTO purged_leaf (platform_id, sequence, purged_by, leaf_hash) SELECT $1, sequence, $3, leaf_hash FROM deleted
     )
     SELECT count(*) FROM deleted`,
    [platformId, textArray(sequences.map(String)), purgedBy],
  );
  return purged?.count ?? 0;
}
