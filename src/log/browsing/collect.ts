import { Parameters, type Sql } from '../../db/sql.js';
import { periodOf, readsPayload, withoutPayload } from '../filters/condition.js';
import { filterSql } from '../filters/filter-sql.js';
import { SEGMENT_EVENTS } from '../search-index/bitmaps.js';
import {
  hitsSql,
  inSetSql,
  type NarrowedPart,
  narrowParts,
  type Part,
  readCoverage,
  segmentsOf,
  sequencesOf,
} from '../search-index/hits.js';
import type { Narrowed, Narrowing } from '../search-index/narrowing.js';
import { cursorSql, type Key, type KeyRequest, orderSql } from './walk.js';

/** `created` is in milliseconds. */
type Place = { created: number; sequence: number };

interface Hits {
  sequences: number[];
  /** If given, the events after it count too. */
  indexed: number | undefined;
  /** For the segments that they lie in. */
  narrowed: Map<number, Narrowed>;
}

const MAX_CHECKED_AT_ONCE = 50_000;

/**
 * Checks what the index points at, nearest segments first and in growing batches, until no other could get on the page.
 * Undefined if that takes more than `budget` events.
 */
export async function collect(
  sql: Sql,
  platformId: string,
  request: KeyRequest,
  narrowing: Narrowing,
  budget: number,
): Promise<Key[] | undefined> {
  const { filter, limit, olderThan, newerThan, backward } = request;
  const [start, end] = periodOf(filter);
  const coverage = await readCoverage(sql, platformId, [
    Math.max(start, newerThan?.created.getTime() ?? start),
    Math.min(end, olderThan?.created.getTime() ?? end),
  ]);
  const inOrder = (a: Place, b: Place) => (a.created - b.created || a.sequence - b.sequence) * (backward ? 1 : -1);
  const nearEnd = ({ segment, oldest, newest }: Part): Place =>
    backward
      ? { created: oldest, sequence: segment * SEGMENT_EVENTS + 1 }
      : { created: newest, sequence: (segment + 1) * SEGMENT_EVENTS };
  const waiting = coverage.parts.sort((a, b) => inOrder(nearEnd(a), nearEnd(b)));
  const ready: NarrowedPart[] = [];
  // A segment's strays have their turn at another time than the rest of it.
  const narrowed = new Map<number, Narrowed>();

  let keys: (Key & Place)[] = [];
  const mayEnter = <Some extends Part>(part: Some | undefined): part is Some => {
    const last = keys[limit - 1];
    return part !== undefined && (!last || inOrder(last, nearEnd(part)) >= 0);
  };
  let indexed: number | undefined = coverage.indexed;
  for (let round = 0, checked = 0; checked <= budget; round++) {
    if (ready.length === 0) {
      const next = waiting.splice(0, 3 * 8 ** round).filter(mayEnter);
      const unread = segmentsOf(next).filter(({ segment }) => !narrowed.has(segment));
      for (const [segment, sets] of await narrowing.of(sql, unread)) narrowed.set(segment, sets);
      for (const part of await narrowParts(sql, platformId, next, narrowed)) ready.push(part);
    }
    const hits: Hits = { sequences: [], indexed, narrowed: new Map() };
    const wanted = Math.min(limit * 2 * 4 ** round, MAX_CHECKED_AT_ONCE);
    for (; hits.sequences.length < wanted && mayEnter(ready[0]); ready.shift()) {
      const { segment, events } = ready[0];
      const sets = narrowed.get(segment);
      const sequences = sequencesOf(segment, events);
      hits.sequences.push(...sequences);
      if (sets && sequences.length > 0) hits.narrowed.set(segment, sets);
    }
    if (hits.sequences.length > 0 || indexed !== undefined) {
      const found = await check(sql, platformId, beforeLast(request, keys[limit - 1]), hits);
      keys = keys.concat(found).sort(inOrder).slice(0, limit);
    }
    indexed = undefined;
    checked += hits.sequences.length;
    if (!mayEnter(ready[0] ?? waiting[0])) return keys;
  }
  return undefined;
}

/** Once a page is full, only an event that comes before its last is worth checking. */
function beforeLast(request: KeyRequest, last: Place | undefined): KeyRequest {
  if (!last) return request;
  const position = { created: new Date(last.created), sequence: last.sequence };
  return { ...request, [request.backward ? 'olderThan' : 'newerThan']: position };
}

/** The first matches among the events. They are sorted before any payload is read, so that few are. */
function check(sql: Sql, platformId: string, request: KeyRequest, { sequences, indexed, narrowed }: Hits) {
  const parameters = new Parameters();
  const slow = request.filter.filter(readsPayload);
  let quick = filterSql(
    request.filter.filter((condition) => !readsPayload(condition)),
    parameters,
  );
  let matches = 'true';
  if (slow.length > 0) {
    // The slices also point at events that only seem to hold a word, and the dictionaries spare reading those.
    quick += ` AND (${inSetSql(narrowed, 'inPayload', parameters)} OR ${filterSql(slow.map(withoutPayload), parameters)})`;
    matches = `CASE WHEN ${inSetSql(narrowed, 'certain', parameters)} THEN true ELSE (
      SELECT ${filterSql(slow, parameters)} FROM audit_event
      WHERE platform_id = ${parameters.add(platformId, 'text')} AND sequence = sorted.sequence) END`;
  }
  return sql.query<Key & Place>(
    `SELECT round(date_part('epoch', created) * 1000) AS created, sequence, size FROM (
       SELECT created, sequence, size FROM ${hitsSql(platformId, sequences, indexed, parameters)} event
       WHERE ${quick} AND ${cursorSql(request, parameters)} ${orderSql(request)} OFFSET 0) sorted
     WHERE ${matches} LIMIT ${parameters.add(request.limit, 'bigint')}`,
    parameters.values,
  );
}
