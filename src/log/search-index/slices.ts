import { Parameters, type Sql } from '../../db/sql.js';
import type { Position } from '../browsing/cursor.js';
import type { Period } from '../filters/filter.js';
import type { Requirement } from './search-bits.js';
import { SEGMENT_EVENTS } from './segments.js';

/** Events of one segment that may match. They all lie between `first` and `last` in browsing order. */
export interface SegmentHits {
  first: Position;
  last: Position;
  count: number;
  bits: Buffer;
}

export interface IndexHits {
  /** Events after this sequence are not in the index yet, and may all match. */
  indexed: number;
  segments: SegmentHits[];
}

/** Reads the search index. Needs a snapshot transaction and at least one requirement. */
export async function readSlices(
  sql: Sql,
  platformId: string,
  requirements: Requirement[],
  [start, end]: Period,
): Promise<IndexHits> {
  const parameters = new Parameters();
  const platform = parameters.add(platformId, 'text');
  const allOf = (bits: number[]) => `(
    SELECT bit_and(events) FROM search_slice
    WHERE platform_id = ${platform} AND segment = built.segment AND bit = ANY(${parameters.add(bits, 'smallint[]')}))`;
  const possible = requirements.map((alternatives) => `(${alternatives.map(allOf).join(' | ')})`).join(' & ');
  const seconds = (time: number) => `to_timestamp(${parameters.add(time / 1000, 'float8')})`;
  // A second wider than asked, which covers rounding.
  const overlaps = (span: string) =>
    `${span}.newest >= ${seconds(start - 1000)} AND ${span}.oldest <= ${seconds(end + 1000)}`;

  const [progress] = await sql.query<{ segments: number }>(
    'SELECT coalesce(max(segment) + 1, 0) AS segments FROM search_segment WHERE platform_id = $1 AND built',
    [platformId],
  );
  // OFFSET 0 has the slices read once.
  const rows = await sql.query<{ segment: number; oldest: Date; newest: Date; count: number; bits: Buffer }>(
    `SELECT segment, part.oldest, part.newest, bit_count(hits) AS count, varbit_send(hits) AS bits FROM (
       SELECT *, ${possible} AS possible FROM search_segment built
       WHERE platform_id = ${platform} AND ${overlaps('built')} OFFSET 0) narrowed
     CROSS JOIN LATERAL (
       VALUES (possible & ~strays, usual_oldest, usual_newest), (possible & strays, oldest, newest)
     ) part (hits, oldest, newest)
     WHERE bit_count(possible) > 0 AND ${overlaps('part')} AND bit_count(hits) > 0`,
    parameters.values,
  );
  return {
    indexed: (progress?.segments ?? 0) * SEGMENT_EVENTS,
    segments: rows.map(({ segment, oldest, newest, count, bits }) => ({
      first: { created: oldest, sequence: segment * SEGMENT_EVENTS + 1 },
      last: { created: newest, sequence: (segment + 1) * SEGMENT_EVENTS },
      count,
      // The binary form starts with the number of bits.
      bits: bits.subarray(4),
    })),
  };
}

/**
 * A subquery of the events that these segments point at, and of those after `indexed` if it is given.
 * OFFSET 0 keeps conditions on it from drawing the planner to another index.
 */
export function hitsSql(platformId: string, { indexed, segments }: Partial<IndexHits>, parameters: Parameters): string {
  const platform = parameters.add(platformId, 'text');
  const events = (condition: string) =>
    `(SELECT * FROM audit_event WHERE platform_id = ${platform} AND ${condition} OFFSET 0)`;
  const sequences = parameters.add(`{${(segments ?? []).flatMap(sequencesOf).join()}}`, 'bigint[]');
  const unindexed =
    indexed === undefined ? '' : ` UNION ALL ${events(`sequence > ${parameters.add(indexed, 'bigint')}`)}`;
  // The subselect hides the list from the planner, which would estimate each of its items.
  return `(${events(`sequence = ANY((SELECT ${sequences})::bigint[])`)}${unindexed})`;
}

function sequencesOf({ first, bits }: SegmentHits): number[] {
  const sequences: number[] = [];
  for (let at = 0; at < bits.length; at++) {
    for (let byte = bits[at] ?? 0, place = at * 8; byte !== 0; byte = (byte << 1) & 0xff, place++) {
      if (byte & 0x80) sequences.push(first.sequence + place);
    }
  }
  return sequences;
}
