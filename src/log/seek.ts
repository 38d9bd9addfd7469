import { Parameters, type Sql } from '../db/sql.js';
import type { Position } from './cursor.js';
import { expandFamilies } from './families.js';
import type { Condition, Filter } from './filter.js';
import { COLUMN_OF, filterSql, invertedSource } from './filter-sql.js';
import { findBySequences } from './lookup.js';
import { PAGE_BYTES, type StoredEvent } from './stored-event.js';

export interface SeekRequest {
  filter: Filter;
  limit: number;
  olderThan?: Position;
  newerThan?: Position;
  /** Takes the oldest events of the range instead of the newest. */
  backward?: boolean;
  /** Skips this many matches, at a cost that grows with it. */
  offset?: number;
}

export interface SeekPage {
  /** Newest first, in either direction. */
  events: StoredEvent[];
  more: boolean;
}

interface Key {
  sequence: number;
  size: number;
}

/** The condition whose index is walked: one ordered scan per value, merged. */
interface Driver {
  condition: Condition;
  column: string;
  type: string;
  values: string[];
}

// Most selective first, as a rule.
const DRIVER_ORDER = ['resource_id', 'address', 'user_id', 'status', 'action', 'project_id', 'resource_type'];
const MAX_DRIVER_VALUES = 64;
const SHORT_WALK = 2000;
const LONG_WALK = 30_000;

// Each step has one good plan; these settings keep stale statistics from suggesting another.
const PLAN_TO_WALK = 'SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL enable_sort = off';
const PLAN_TO_COLLECT = 'SET LOCAL enable_bitmapscan = on; SET LOCAL enable_sort = on';

/** A page in browsing order. Needs a snapshot transaction, whose planner settings it changes. */
export async function seek(sql: Sql, platformId: string, request: SeekRequest): Promise<SeekPage> {
  const { limit, offset = 0 } = request;
  await sql.query(PLAN_TO_WALK);
  const filter = await expandFamilies(sql, platformId, request.filter);
  const keys = await findKeys(sql, platformId, { ...request, filter, offset, limit: limit + 1 });

  const sequences: number[] = [];
  let bytes = 0;
  for (const key of keys.slice(0, limit)) {
    if (bytes >= PAGE_BYTES) break;
    bytes += key.size;
    sequences.push(key.sequence);
  }
  if (request.backward) sequences.reverse();
  const events = sequences.length > 0 ? await findBySequences(sql, platformId, sequences) : [];
  return { events, more: keys.length > sequences.length };
}

/**
 * Where matches are frequent, walking an index in order meets a page of them soon. Where they are rare, it is
 * cheaper to collect them all from the inverted index and sort. Estimates cannot tell which, so a short walk does.
 */
async function findKeys(sql: Sql, platformId: string, request: SeekRequest): Promise<Key[]> {
  const { filter, limit, offset = 0 } = request;
  if (filter.some((condition) => condition.kind === 'oneOf' && condition.values.length === 0)) return [];

  const short = await walk(sql, platformId, request, SHORT_WALK);
  if (short.complete) return short.keys;
  if (offset > 0 || (short.keys.length / SHORT_WALK) * LONG_WALK >= limit) {
    const long = await walk(sql, platformId, request, LONG_WALK + offset);
    if (long.complete) return long.keys;
  }

  await sql.query(PLAN_TO_COLLECT);
  const parameters = new Parameters();
  return sql.query(
    `SELECT sequence, size FROM ${invertedSource(platformId, filter, parameters)} event
     WHERE ${cursorSql(request, parameters)} ${orderSql(request)} ${windowSql(request, parameters)}`,
    parameters.values,
  );
}

/** Looks at up to `budget` events in order. Incomplete if the budget ran out before the page was full. */
async function walk(sql: Sql, platformId: string, request: SeekRequest, budget: number) {
  const parameters = new Parameters();
  const order = orderSql(request);
  const driver = chooseDriver(request.filter);
  const isPeriod = (condition: Condition) => condition.kind === 'from' || condition.kind === 'until';
  const rest = request.filter.filter((condition) => condition !== driver?.condition && !isPeriod(condition));
  const range = `platform_id = ${parameters.add(platformId, 'text')} AND ${cursorSql(request, parameters)}
    AND ${filterSql(request.filter.filter(isPeriod), parameters)}`;
  const scans = driver?.values.map((value) => `${driver.column} = ${parameters.add(value, driver.type)}`) ?? ['true'];
  const merged = scans
    .map((scan) => `(SELECT * FROM audit_event WHERE ${range} AND ${scan} ${order})`)
    .join(' UNION ALL ');

  if (rest.length === 0) {
    const text = `SELECT sequence, size FROM (${merged}) event ${order} ${windowSql(request, parameters)}`;
    return { keys: await sql.query<Key>(text, parameters.values), complete: true };
  }
  // The last event of the budget is returned even if it does not match, to show that the budget ran out.
  const offset = request.offset ?? 0;
  const rows = await sql.query<Key & { matched: boolean | null; step: number }>(
    `SELECT sequence, size, matched, step FROM (
       SELECT created, sequence, size, ${filterSql(rest, parameters)} AS matched,
         row_number() OVER (${order} ROWS UNBOUNDED PRECEDING) AS step
       FROM (${merged}) event ${order} LIMIT ${budget}) walked
     WHERE matched OR step = ${budget} ${order} ${windowSql(request, parameters)}`,
    parameters.values,
  );
  const keys = rows.filter((row) => row.matched);
  // With an offset, that last event may be among the skipped ones.
  const reachedEnd = rows.length > 0 ? rows.at(-1)?.step !== budget : offset === 0;
  return { keys, complete: keys.length === request.limit || reachedEnd };
}

function chooseDriver(filter: Filter): Driver | undefined {
  const drivers = filter.flatMap((condition): Driver[] => {
    if (condition.kind === 'address' && condition.ranges.every(({ first, last }) => first === last)) {
      const values = [...new Set(condition.ranges.map(({ first }) => first))];
      return [{ condition, column: 'address', type: 'inet', values }];
    }
    // Successes are most of a log, so the status index leaves them out.
    if (condition.kind !== 'oneOf' || (condition.field === 'status' && condition.values.includes('SUCCESS'))) return [];
    return [{ condition, column: COLUMN_OF[condition.field], type: 'text', values: condition.values }];
  });
  return drivers
    .filter((driver) => driver.values.length <= MAX_DRIVER_VALUES)
    .sort((a, b) => DRIVER_ORDER.indexOf(a.column) - DRIVER_ORDER.indexOf(b.column))[0];
}

/** A row comparison is an index condition; its spelled-out form with OR would scan from the newest event. */
function cursorSql({ olderThan, newerThan }: SeekRequest, parameters: Parameters): string {
  const compare = (operator: string, position?: Position) =>
    position
      ? `(created, sequence) ${operator} (${parameters.add(position.created.toISOString(), 'timestamptz')}, ${parameters.add(position.sequence, 'bigint')})`
      : 'true';
  return `${compare('<', olderThan)} AND ${compare('>', newerThan)}`;
}

function orderSql({ backward }: SeekRequest): string {
  return backward ? 'ORDER BY created, sequence' : 'ORDER BY created DESC, sequence DESC';
}

function windowSql({ limit, offset = 0 }: SeekRequest, parameters: Parameters): string {
  return `LIMIT ${parameters.add(limit, 'bigint')} OFFSET ${parameters.add(offset, 'bigint')}`;
}
