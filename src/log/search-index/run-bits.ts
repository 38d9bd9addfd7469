import type { Sql } from '../../db/sql.js';
import { and, type Bitmap, NONE, or, placesFrom } from './bitmaps.js';
import { findTerms } from './runs.js';
import type { Requirement } from './search-bits.js';
import { between, bitTerm, LISTS } from './terms.js';

/** Each bit costs a read in each run, so with more of them a scan of the segment is quicker. */
const MAX_BITS = 32;

/** What `readSlices` tells of built segments, from the runs of those that are still growing. */
export async function readRunBits(
  sql: Sql,
  platformId: string,
  segments: readonly number[],
  groups: readonly Requirement[][],
): Promise<[segment: number, possible: Bitmap[]][]> {
  const bits = [...new Set(groups.flat(3))];
  if (bits.length === 0 || bits.length > MAX_BITS) return [];
  const ranges = bits.map((bit) => between(LISTS.bits, bitTerm(bit)));
  const found = await findTerms(sql, platformId, segments, ranges);
  // Outside a snapshot, a segment may have got its slices meanwhile.
  const growing = [...found].filter(([, { built }]) => !built);
  return growing.map(([segment, { covered, bitmaps }]) => {
    const allOf = (wanted: number[]) => wanted.map((bit) => bitmaps[bits.indexOf(bit)] ?? NONE).reduce(and);
    const meeting = (group: Requirement[]) => group.map((choices) => choices.map(allOf).reduce(or)).reduce(and);
    return [segment, groups.map((group) => or(meeting(group), placesFrom(covered)))];
  });
}
