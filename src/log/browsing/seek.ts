import { localSettings, type Sql } from '../../db/sql.js';
import { type Filter, readsPayload } from '../filters/condition.js';
import { findBySequences } from '../lookup.js';
import { Narrowing } from '../search-index/narrowing.js';
import { PAGE_BYTES, type StoredEvent } from '../stored-event.js';
import { collect } from './collect.js';
import { expandFamilies } from './families.js';
import { type Key, type KeyRequest, walk } from './walk.js';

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
/** More events than the two nearest segments hold. */
const INDEX_BUDGET = 17_000;

/**
 * Every step has one good plan, an index scan. This keeps stale statistics from suggesting another, and the estimates
 * of a payload's conditions from having the statement compiled.
 */
export const USE_INDEXES = { enable_seqscan: 'off', enable_bitmapscan: 'off', jit: 'off' } as const;

/** A page in browsing order. Needs a snapshot transaction, whose planner settings it changes. */
export async function seek(sql: Sql, platformId: string, request: SeekRequest): Promise<SeekPage> {
  const { limit, offset = 0, maxBytes = PAGE_BYTES } = request;
  await sql.query(localSettings({ ...USE_INDEXES, enable_sort: 'off' }));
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
 * index is quicker. Estimates cannot tell which, so a short walk does. But a walk through payloads is dear: there the
 * index goes first, and the walk is for frequent matches in a log that was not written in order of time.
 */
async function findKeys(sql: Sql, platformId: string, request: KeyRequest): Promise<Key[]> {
  if (matchesNothing(request.filter)) return [];
  const narrowing = new Narrowing(platformId, request.filter, 'possible');
  const byWalk = (budget: number) => walk(sql, platformId, request, budget);
  const byIndex = (budget: number) => collect(sql, platformId, request, narrowing, budget);
  if (!narrowing.helps) return (await byWalk(Number.MAX_SAFE_INTEGER)) ?? [];
  const first = request.filter.some(readsPayload) ? await byIndex(INDEX_BUDGET) : undefined;
  return first ?? (await byWalk(request.limit * WALK_FACTOR)) ?? (await byIndex(Infinity)) ?? [];
}

function matchesNothing(filter: Filter): boolean {
  return filter.some((condition) => condition.kind === 'oneOf' && condition.values.length === 0);
}
