import { Parameters, type Sql } from '../../db/sql.js';
import { periodOf, readsPayload } from '../filters/condition.js';
import { filterSql } from '../filters/filter-sql.js';
import { and, NONE, SEGMENT_EVENTS } from '../search-index/bitmaps.js';
import { hitsSql, type Part, readCoverage, segmentsOf, sequencesOf } from '../search-index/hits.js';
import type { Narrowing } from '../search-index/narrowing.js';
import { cursorSql, type Key, type KeyRequest, orderSql } from './walk.js';

/** `created` is in milliseconds. */
type Place = { created: number; sequence: number };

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

  let keys: (Key & Place)[] = [];
  let indexed: number | undefined = coverage.indexed;
  for (let round = 0, checked = 0; checked <= budget; round++) {
    if (ready.length === 0) {
      const parts = waiting.splice(0, 3 * 6 ** round);
      const narrowed = await narrowing.of(sql, segmentsOf(parts));
      for (const part of parts)
        ready.push({ ...part, events: and(part.events, narrowed.get(part.segment)?.possible ?? NONE) });
    }
    const sequences: number[] = [];
    for (
      const wanted = Math.min(limit * 2 * 4 ** round, MAX_CHECKED_AT_ONCE);
      ready[0] && sequences.length < wanted;
      ready.shift()
    ) {
      sequences.push(...sequencesOf(ready[0].segment, ready[0].events));
    }
    if (sequences.length > 0 || indexed !== undefined) {
      keys = keys
        .concat(await check(sql, platformId, request, sequences, indexed))
        .sort(inOrder)
        .slice(0, limit);
    }
    indexed = undefined;
    checked += sequences.length;
    const [last, next] = [keys[limit - 1], ready[0] ?? waiting[0]];
    if (!next || (last && inOrder(last, nearEnd(next)) < 0)) return keys;
  }
  return undefined;
}

/** The first matches among the events. They are sorted before any payload is read, so that few are. */
function check(sql: Sql, platformId: string, request: KeyRequest, sequences: number[], indexed: number | undefined) {
  const parameters = new Parameters();
  const [slow, quick] = [true, false].map((wanted) =>
    filterSql(
      request.filter.filter((condition) => readsPayload(condition) === wanted),
      parameters,
    ),
  );
  const matches = request.filter.some(readsPayload)
    ? `(SELECT ${slow} FROM audit_event WHERE platform_id = ${parameters.add(platformId, 'text')} AND sequence = sorted.sequence)`
    : 'true';
  return sql.query<Key & Place>(
    `SELECT round(date_part('epoch', created) * 1000) AS created, sequence, size FROM (
       SELECT created, sequence, size FROM ${hitsSql(platformId, sequences, indexed, parameters)} event
       WHERE ${quick} AND ${cursorSql(request, parameters)} ${orderSql(request)} OFFSET 0) sorted
     WHERE ${matches} LIMIT ${parameters.add(request.limit, 'bigint')}`,
    parameters.values,
  );
}
