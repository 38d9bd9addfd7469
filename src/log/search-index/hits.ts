// The events that the search index points at, and the SQL that fetches them.

import { EARLIEST_TIME, LATEST_TIME } from '../../catalog/time.js';
import type { Parameters, Sql } from '../../db/sql.js';
import { type Filter, type Period, readsPayload } from '../filters/condition.js';
import { filterSql } from '../filters/filter-sql.js';
import {
  ALL,
  BITS_HEADER,
  type Bitmap,
  memberSql,
  NONE,
  not,
  placesFrom,
  placesOf,
  SEGMENT_EVENTS,
} from './bitmaps.js';
import type { Narrowed, SegmentState } from './narrowing.js';

/** Events of one segment that were all created from `oldest` to `newest`, in milliseconds. */
export interface Part extends SegmentState {
  oldest: number;
  newest: number;
  events: Bitmap;
}

export interface Coverage {
  /** Events after this sequence are not in the index yet, and may all match. */
  indexed: number;
  parts: Part[];
}

type Row = SegmentState & { covered: number; times: (number | null)[]; strays: Buffer | null };

const inMilliseconds = (column: string) => `round(date_part('epoch', ${column}) * 1000)`;
const SEGMENTS = `
  SELECT segment, built, changed IS NOT NULL AS changed, coalesce(run_ends[cardinality(run_ends)], 0) AS covered,
    json_build_array(${['oldest', 'usual_oldest', 'usual_newest', 'newest'].map(inMilliseconds).join(', ')}) AS times,
    CASE WHEN bit_count(strays) > 0 THEN varbit_send(strays) END AS strays
  FROM search_segment WHERE platform_id = $1 AND segment >= $2 ORDER BY segment LIMIT $3`;

/** What the index holds of a period, optionally in `count` segments from the `first`. */
export async function readCoverage(
  sql: Sql,
  platformId: string,
  [start, end]: Readonly<Period>,
  { first, count }: { first: number; count: number | null } = { first: 0, count: null },
): Promise<Coverage> {
  const parts: Part[] = [];
  let indexed = first * SEGMENT_EVENTS;
  for (const { covered, times, strays, ...state } of await sql.query<Row>(SEGMENTS, [platformId, first, count])) {
    if (state.segment * SEGMENT_EVENTS !== indexed) break;
    const add = (events: Bitmap, oldest?: number | null, newest?: number | null) => {
      if (oldest != null && newest != null && newest >= start && oldest <= end)
        parts.push({ ...state, oldest, newest, events });
    };
    if (!state.built) {
      if (covered === 0) break;
      add(not(placesFrom(covered)), EARLIEST_TIME, LATEST_TIME);
      indexed += covered;
      break;
    }
    const stray = strays?.subarray(BITS_HEADER) ?? NONE;
    add(strays ? not(stray) : ALL, times[1], times[2]);
    if (strays) add(stray, times[0], times[3]);
    indexed += SEGMENT_EVENTS;
  }
  return { indexed, parts };
}

/** Each segment once. */
export function segmentsOf(parts: readonly Part[]): SegmentState[] {
  return [...new Map(parts.map((part) => [part.segment, part])).values()];
}

export function sequencesOf(segment: number, events: Bitmap): number[] {
  return placesOf(events).map((place) => segment * SEGMENT_EVENTS + place + 1);
}

/**
 * A subquery of the events with these sequences, and of those after `indexed` if it is given.
 * OFFSET 0 keeps conditions on it from drawing the planner to another index.
 */
export function hitsSql(
  platformId: string,
  sequences: readonly number[],
  indexed: number | undefined,
  parameters: Parameters,
): string {
  const platform = parameters.add(platformId, 'text');
  const events = (condition: string) =>
    `(SELECT * FROM audit_event WHERE platform_id = ${platform} AND ${condition} OFFSET 0)`;
  const listed = parameters.add(`{${sequences.join()}}`, 'bigint[]');
  const unindexed =
    indexed === undefined ? '' : ` UNION ALL ${events(`sequence > ${parameters.add(indexed, 'bigint')}`)}`;
  // The subselect hides the list from the planner, which would estimate each of its items.
  return `(${events(`sequence = ANY((SELECT ${listed})::bigint[])`)}${unindexed})`;
}

/** The filter as a condition that reads a payload only where the index leaves a doubt. */
export function narrowedSql(filter: Filter, narrowed: ReadonlyMap<number, Narrowed>, parameters: Parameters): string {
  const quick = filterSql(
    filter.filter((condition) => !readsPayload(condition)),
    parameters,
  );
  const slow = filter.filter(readsPayload);
  if (slow.length === 0) return quick;
  return `${quick} AND CASE WHEN NOT ${inSetSql(narrowed, 'possible', parameters)} THEN false
    WHEN ${inSetSql(narrowed, 'certain', parameters)} THEN true ELSE ${filterSql(slow, parameters)} END`;
}

/** Whether the row of `audit_event` is in this set. Of a segment that is not narrowed, anything but certainty holds. */
export function inSetSql(narrowed: ReadonlyMap<number, Narrowed>, set: keyof Narrowed, parameters: Parameters): string {
  return memberSql(
    new Map([...narrowed].map(([segment, sets]) => [segment, sets[set]])),
    set !== 'certain',
    parameters,
  );
}
