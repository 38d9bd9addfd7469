import { Parameters, type Sql } from '../../db/sql.js';
import { periodOf, readsPayload } from '../filters/condition.js';
import { filterSql } from '../filters/filter-sql.js';
import { and, type Bitmap, memberSql, NONE, SEGMENT_EVENTS } from '../search-index/bitmaps.js';
import { hitsSql, type Part, readCoverage, segmentsOf, sequencesOf } from '../search-index/hits.js';
import type { Narrowed, Narrowing } from '../search-index/narrowing.js';
import { cursorSql, type Key, type KeyRequest, orderSql } from './walk.js';

/** `created` is in milliseconds. */
type Place = { created: number; sequence: number };

interface Hits {
  sequences: number[];
  /** If given, the events after it count too. */
  indexed: number | undefined;
  /** By segment, the events whose payloads need not be read. */
  certain: Map<number, Bitmap>;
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
  const ready: Part[] = [];
  // A segment's strays have their turn at another time than the rest of it.
  const narrowed = new Map<number, Narrowed>();

  let keys: (Key & Place)[] = [];
  const mayEnter = (part: Part | undefined): part is Part => {
    const last = keys[limit - 1];
    return part !== undefined && (!last || inOrder(last, nearEnd(part)) >= 0);
  };
  let indexed: number | undefined = coverage.indexed;
  for (let round = 0, checked = 0; checked <= budget; round++) {
    if (ready.length === 0) {
      ready.push(...waiting.splice(0, 3 * 6 ** round).filter(mayEnter));
      const unread = segmentsOf(ready).filter(({ segment }) => !narrowed.has(segment));
      for (const [segment, sets] of await narrowing.of(sql, unread)) narrowed.set(segment, sets);
    }
    const hits: Hits = { sequences: [], indexed, certain: new Map() };
    const wanted = Math.min(limit * 2 * 4 ** round, MAX_CHECKED_AT_ONCE);
    for (; hits.sequences.length < wanted && mayEnter(ready[0]); ready.shift()) {
      const { segment, events } = ready[0];
      const { possible = NONE, certain = NONE } = narrowed.get(segment) ?? {};
      hits.sequences.push(...sequencesOf(segment, and(events, possible)));
      if (certain !== NONE) hits.certain.set(segment, certain);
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
function check(sql: Sql, platformId: string, request: KeyRequest, { sequences, indexed, certain }: Hits) {
  const parameters = new Parameters();
  const [slow, quick] = [true, false].map((wanted) =>
    filterSql(
      request.filter.filter((condition) => readsPayload(condition) === wanted),
      parameters,
    ),
  );
  const matches = request.filter.some(readsPayload)
    ? `CASE WHEN ${memberSql(certain, false, parameters)} THEN true ELSE (
         SELECT ${slow} FROM audit_event WHERE platform_id = ${parameters.add(platformId, 'text')} AND sequence = sorted.sequence) END`
    : 'true';
  return sql.query<Key & Place>(
    `SELECT round(date_part('epoch', created) * 1000) AS created, sequence, size FROM (
       SELECT created, sequence, size FROM ${hitsSql(platformId, sequences, indexed, parameters)} event
       WHERE ${quick} AND ${cursorSql(request, parameters)} ${orderSql(request)} OFFSET 0) sorted
     WHERE ${matches} LIMIT ${parameters.add(request.limit, 'bigint')}`,
    parameters.values,
  );
}
