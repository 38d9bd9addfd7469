import { Parameters, type Sql } from '../../db/sql.js';
import { type Filter, periodOf } from '../filters/filter.js';
import { filterSql } from '../filters/filter-sql.js';
import { findBySequences } from '../lookup.js';
import { type Requirement, requirementsOf } from '../search-index/search-bits.js';
import { hitsSql, readSlices, type SegmentHits } from '../search-index/slices.js';
import { PAGE_BYTES, type StoredEvent } from '../stored-event.js';
import type { Position } from './cursor.js';
import { expandFamilies } from './families.js';
import { cursorSql, type Key, type KeyRequest, orderSql, walk } from './walk.js';

export interface SeekRequest extends KeyRequest {
  /** Skips this many matches, at a cost that grows with it. */
  offset?: number;
  /** The page ends with the event that takes it to this size. */
  maxBytes?: number;
}

export interface SeekPage {
  /** Newest first, in either direction. */
  events: StoredEvent[];
  more: boolean;
}

/** How many events the first walk may look at for each one that is wanted. */
const WALK_FACTOR = 20;
const MAX_CHECKED_AT_ONCE = 50_000;

/** Every step has one good plan, an index scan. This keeps stale statistics from suggesting another. */
export const USE_INDEXES = 'SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off';

/** A page in browsing order. Needs a snapshot transaction, whose planner settings it changes. */
export async function seek(sql: Sql, platformId: string, request: SeekRequest): Promise<SeekPage> {
  const { limit, offset = 0, maxBytes = PAGE_BYTES } = request;
  await sql.query(`${USE_INDEXES}; SET LOCAL enable_sort = off`);
  const filter = await expandFamilies(sql, platformId, request.filter);
  const keys = (await findKeys(sql, platformId, { ...request, filter, limit: offset + limit + 1 })).slice(offset);

  const sequences: number[] = [];
  let bytes = 0;
  for (const key of keys.slice(0, limit)) {
    if (bytes >= maxBytes) break;
    bytes += key.size;
    sequences.push(key.sequence);
  }
  if (request.backward) sequences.reverse();
  const events = sequences.length > 0 ? await findBySequences(sql, platformId, sequences) : [];
  return { events, more: keys.length > sequences.length };
}

/**
 * Where matches are frequent, walking a B-tree in order meets a page of them soon. Where they are rare, the search
 * index is quicker. Estimates cannot tell which, so a short walk does.
 */
async function findKeys(sql: Sql, platformId: string, request: KeyRequest): Promise<Key[]> {
  if (matchesNothing(request.filter)) return [];
  const requirements = requirementsOf(request.filter);
  const budget = requirements.length > 0 ? request.limit * WALK_FACTOR : Number.MAX_SAFE_INTEGER;
  return (await walk(sql, platformId, request, budget)) ?? collect(sql, platformId, request, requirements);
}

function matchesNothing(filter: Filter): boolean {
  return filter.some((condition) => condition.kind === 'oneOf' && condition.values.length === 0);
}

/** Checks what the index points at, nearest segments first and in growing batches, until no other could get on the page. */
async function collect(sql: Sql, platformId: string, request: KeyRequest, requirements: Requirement[]): Promise<Key[]> {
  const { filter, limit, olderThan, newerThan, backward } = request;
  const [start, end] = periodOf(filter);
  const hits = await readSlices(sql, platformId, requirements, [
    Math.max(start, newerThan?.created.getTime() ?? start),
    Math.min(end, olderThan?.created.getTime() ?? end),
  ]);
  const inOrder = (a: Position, b: Position) =>
    (a.created.getTime() - b.created.getTime() || a.sequence - b.sequence) * (backward ? 1 : -1);
  const nearEnd = (segment: SegmentHits) => (backward ? segment.first : segment.last);
  const waiting = hits.segments.sort((a, b) => inOrder(nearEnd(a), nearEnd(b)));

  let keys: (Key & Position)[] = [];
  let indexed: number | undefined = hits.indexed;
  for (let wanted = limit * 2; ; wanted *= 4) {
    const segments: SegmentHits[] = [];
    for (let count = 0; waiting[0] && count < Math.min(wanted, MAX_CHECKED_AT_ONCE); waiting.shift()) {
      segments.push(waiting[0]);
      count += waiting[0].count;
    }
    const parameters = new Parameters();
    const found = await sql.query<Key & Position>(
      `SELECT created, sequence, size FROM ${hitsSql(platformId, { indexed, segments }, parameters)} event
       WHERE ${filterSql(filter, parameters)} AND ${cursorSql(request, parameters)}
       ${orderSql(request)} LIMIT ${parameters.add(limit, 'bigint')}`,
      parameters.values,
    );
    indexed = undefined;
    keys = keys.concat(found).sort(inOrder).slice(0, limit);
    const last = keys[limit - 1];
    if (!waiting[0] || (last && inOrder(last, nearEnd(waiting[0])) < 0)) return keys;
  }
}
