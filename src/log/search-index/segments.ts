// Builds the search index. A log is cut into segments. Each gets dictionaries as it grows, and slices once it is full.
//
// A GIN index would answer the same questions, but it takes several times as long to update as the rest of an append
// together, and it cannot return the newest matches first.

import { type Sql, textArray } from '../../db/sql.js';
import { SEGMENT_EVENTS, segmentOf } from './bitmaps.js';
import { addRun } from './runs.js';
import { addSlices } from './slices.js';

/** Fewer events than this are as quickly searched as they are. */
export const MIN_RUN_EVENTS = 256;

const COVERED = 'coalesce(run_ends[cardinality(run_ends)], 0)';

// Three kinds of work, at most one of each for a platform, so that platforms take turns:
// - The first segment without slices, since the built ones must be the start of the log. Until it is full it only gets
//   runs, and none in a flood, which will fill it within seconds.
// - A changed segment. It is left for a moment, since a purge or erasure comes in many small steps.
// - A full segment that lacks runs, as after an upgrade. The newest is searched most.
const DUE = `
  SELECT head.platform_id AS "platformId", next AS segment FROM log_head head CROSS JOIN LATERAL (
    SELECT coalesce(max(segment) + 1, 0) AS next FROM search_segment WHERE platform_id = head.platform_id AND built
  ) progress
  LEFT JOIN search_segment open ON open.platform_id = head.platform_id AND open.segment = next
  WHERE size >= ${MIN_RUN_EVENTS} AND CASE
    WHEN size >= (next + 1::bigint) * ${SEGMENT_EVENTS} THEN true
    WHEN size - next * ${SEGMENT_EVENTS}::bigint - ${COVERED} >= ${MIN_RUN_EVENTS} AND changed IS NULL THEN NOT EXISTS (
      SELECT FROM audit_event WHERE platform_id = head.platform_id AND sequence = head.size - 1000
      AND received BETWEEN now() - interval '2 seconds' AND now() + interval '2 seconds') END
  UNION
  SELECT platform_id, max(segment) FROM search_segment WHERE changed < now() - interval '3 seconds' GROUP BY platform_id
  UNION
  SELECT platform_id, max(segment) FROM search_segment
  WHERE built AND NOT run_ends @> '{${SEGMENT_EVENTS}}' AND changed IS NULL GROUP BY platform_id`;

const MARK = `
  INSERT INTO search_segment (platform_id, segment, changed) SELECT $1, unnest($2::text[])::integer, now()
  ON CONFLICT (platform_id, segment) DO UPDATE SET changed = excluded.changed`;

/** The segments that the job has work on. */
export function findDueSegments(sql: Sql): Promise<{ platformId: string; segment: number }[]> {
  return sql.query(DUE);
}

/**
 * Call it in the transaction that erases or deletes events, so that their traces leave the index too. Until then a
 * search checks the segment's erased events itself.
 */
export async function markSegments(sql: Sql, platformId: string, sequences: readonly number[]): Promise<void> {
  const segments = new Set(sequences.map(segmentOf));
  await sql.query(MARK, [platformId, textArray([...segments].sort((a, b) => a - b).map(String))]);
}

/** Takes a segment one step towards being indexed, in the caller's transaction. False if there was nothing to do. */
export async function advanceSegment(sql: Sql, platformId: string, segment: number): Promise<boolean> {
  const key = [platformId, segment];
  const inSegment = 'WHERE platform_id = $1 AND segment = $2';
  await sql.query(
    'INSERT INTO search_segment (platform_id, segment) SELECT id, $2 FROM platform WHERE id = $1 ON CONFLICT DO NOTHING',
    key,
  );
  // With the row locked, a change either is read below or marks the segment again afterwards.
  const [state] = await sql.query<{ built: boolean; changed: boolean; covered: number }>(
    `SELECT built, changed IS NOT NULL AS changed, ${COVERED} AS covered FROM search_segment ${inSegment} FOR UPDATE`,
    key,
  );
  const [head] = await sql.query<{ size: number }>('SELECT size FROM log_head WHERE platform_id = $1', [platformId]);
  if (!state || !head) return false;
  const end = Math.min(head.size - segment * SEGMENT_EVENTS, SEGMENT_EVENTS);
  const full = end === SEGMENT_EVENTS;

  // One long run is smaller, and quicker to search, than those that came while the segment grew.
  const afresh = state.changed || (full && !state.built);
  const built = afresh ? full && (state.built || (await followsBuilt(sql, platformId, segment))) : state.built;
  if (afresh) {
    await sql.query(`DELETE FROM search_block ${inSegment}`, key);
    await sql.query(`DELETE FROM search_slice ${inSegment}`, key);
    await sql.query(`UPDATE search_segment SET built = false, changed = NULL, run_ends = '{}' ${inSegment}`, key);
    if (built) await addSlices(sql, platformId, segment);
  }
  const start = afresh ? 0 : state.covered;
  const grows = end - start >= (full ? 1 : MIN_RUN_EVENTS);
  if (grows) await addRun(sql, { platformId, segment, start, end, built });
  return afresh || grows;
}

async function followsBuilt(sql: Sql, platformId: string, segment: number): Promise<boolean> {
  const before = 'SELECT FROM search_segment WHERE platform_id = $1 AND segment = $2 AND built';
  return segment === 0 || (await sql.query(before, [platformId, segment - 1])).length > 0;
}
