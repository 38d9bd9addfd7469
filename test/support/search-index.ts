import { vi } from 'vitest';
import { findDueSegments } from '../../src/log/search-index/segments.js';

/** Waits until the background job has nothing left to do for a platform. */
export function indexedUpToDate({ core }, platformId: string) {
  const { sql } = core.database;
  const unsettled = `SELECT FROM search_segment WHERE platform_id = $1 AND changed IS NOT NULL UNION ALL
    SELECT FROM log_head WHERE platform_id = $1 AND size - 256 >= (
      SELECT coalesce(sum(run_ends[cardinality(run_ends)]), 0) FROM search_segment WHERE platform_id = $1)`;
  return vi.waitUntil(
    async () =>
      (await sql.query(unsettled, [platformId])).length === 0 &&
      (await findDueSegments(sql)).every((due) => due.platformId !== platformId),
    { timeout: 90_000, interval: 100 },
  );
}
