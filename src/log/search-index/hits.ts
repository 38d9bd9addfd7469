// The events that the search index points at, and the SQL that fetches them.

import { EARLIEST_TIME, LATEST_TIME } from '../../catalog/time.js';
import type { Parameters, Sql } from '../../db/sql.js';
import { type Filter, type Period, readsPayload } from '../filters/condition.js';
import { filterSql } from '../filters/filter-sql.js';
import {
  ALL,
  and,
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
  /** Most searches find nothing in most segments, so the strays are read only when they are needed. */
  events: Bitmap | 'strays' | 'not strays';
}

export interface Coverage {
  /** Events after this sequence are not in the index yet, and may all match. */
  indexed: number;
  parts: Part[];
}

type Row = SegmentState & { covered: number; times: (number | null)[]; hasStrays: boolean };

const inMilliseconds = (column: string) => `round(date_part('epoch', ${column}) * 1000)`;
const SEGMENTS = `
  SELECT segment, built, changed IS NOT NULL AS changed, coalesce(run_ends[cardinality(run_ends)], 0) AS covered,
    json_build_array(${['oldest', 'usual_oldest', 'usual_newest', 'newest'].map(inMilliseconds).join(', ')}) AS times,
    coalesce(bit_count(strays) > 0, false) AS "hasStrays"
  FROM search_segment WHERE platform_id = $1 AND segment >= $2 ORDER BY segment LIMIT $3`;
const STRAYS =
  'SELECT segment, varbit_send(strays) AS bits FROM search_segment WHERE platform_id = $1 AND segment = ANY($2::integer[])';

/** What the index holds of a period, optionally in `count` segments from the `first`. */
export async function readCoverage(
  sql: Sql,
  platformId: string,
  [start, end]: Readonly<Period>,
  { first, count }: { first: number; count: number | null } = { first: 0, count: null },
): Promise<Coverage> {
  const parts: Part[] = [];
  let indexed = first * SEGMENT_EVENTS;
  const rows = await sql.query<Row>(SEGMENTS, [platformId, first, count]);
  for (const { segment, built, changed, covered, times, hasStrays } of rows) {
    if (segment * SEGMENT_EVENTS !== indexed) break;
    const add = (events: Part['events'], oldest?: number | null, newest?: number | null) => {
      if (oldest != null && newest != null && newest >= start && oldest <= end)
        parts.push({ segment, built, changed, oldest, newest, events });
    };
    if (!built) {
      if (covered === 0) break;
      add(not(placesFrom(covered)), EARLIEST_TIME, LATEST_TIME);
      indexed += covered;
      break;
    }
    add(hasStrays ? 'not strays' : ALL, times[1], times[2]);
    if (hasStrays) add('strays', times[0], times[3]);
    indexed += SEGMENT_EVENTS;
  }
  return { indexed, parts };
}

/** A part with those of its events that can match. */
export type NarrowedPart = Omit<Part, 'events'> & { events: Bitmap };

/** Leaves out the parts whose segment has no match. Needs the snapshot in which they were read. */
export async function narrowParts(
  sql: Sql,
  platformId: string,
  parts: readonly Part[],
  narrowed: ReadonlyMap<number, Narrowed>,
): Promise<NarrowedPart[]> {
  const possibleIn = ({ segment }: Part) => narrowed.get(segment)?.possible ?? NONE;
  const hopeful = parts.filter((part) => possibleIn(part) !== NONE);
  const split = hopeful.filter(({ events }) => typeof events === 'string').map(({ segment }) => segment);
  const rows = split.length > 0 ? await sql.query<{ segment: number; bits: Buffer }>(STRAYS, [platformId, split]) : [];
  const strays = new Map(rows.map(({ segment, bits }) => [segment, bits.subarray(BITS_HEADER)]));
  return hopeful.map((part) => {
    const stray = strays.get(part.segment) ?? NONE;
    const events = part.events === 'strays' ? stray : part.events === 'not strays' ? not(stray) : part.events;
    return { ...part, events: and(events, possibleIn(part)) };
  });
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
