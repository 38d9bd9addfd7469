import { Parameters, type Sql } from '../../db/sql.js';
import { type Condition, type Filter, isPeriod } from '../filters/condition.js';
import { COLUMN_OF, filterSql } from '../filters/filter-sql.js';
import type { Position } from './cursor.js';

export interface KeyRequest {
  filter: Filter;
  limit: number;
  olderThan?: Position;
  newerThan?: Position;
  /** Takes the oldest events of the range instead of the newest. */
  backward?: boolean;
}

export interface Key {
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

// The columns that have an index, the most selective first, as a rule.
const DRIVER_ORDER = ['resource_id', 'address', 'user_id', 'status', 'action'];
const MAX_DRIVER_VALUES = 64;

/** Looks at up to `budget` events in browsing order. Undefined if that was not enough to tell the first matches. */
export async function walk(
  sql: Sql,
  platformId: string,
  request: KeyRequest,
  budget: number,
): Promise<Key[] | undefined> {
  const parameters = new Parameters();
  const order = orderSql(request);
  const limit = parameters.add(request.limit, 'bigint');
  const driver = chooseDriver(request.filter);
  const rest = request.filter.filter((condition) => condition !== driver?.condition && !isPeriod(condition));
  // Only a condition on `created` admits the index by time.
  const range = `platform_id = ${parameters.add(platformId, 'text')} AND ${cursorSql(request, parameters)}
    AND created > '-infinity' AND ${filterSql(request.filter.filter(isPeriod), parameters)}`;
  const scans = driver?.values.map((value) => `${driver.column} = ${parameters.add(value, driver.type)}`) ?? ['true'];
  const merged = scans
    .map((scan) => `(SELECT * FROM audit_event WHERE ${range} AND ${scan} ${order})`)
    .join(' UNION ALL ');
  if (rest.length === 0)
    return sql.query(`SELECT sequence, size FROM (${merged}) event ${order} LIMIT ${limit}`, parameters.values);

  // The last event of the budget is returned even if it does not match, to show that the budget ran out.
  const rows = await sql.query<Key & { matched: boolean | null; step: number }>(
    `SELECT sequence, size, matched, step FROM (
       SELECT created, sequence, size, ${filterSql(rest, parameters)} AS matched,
         row_number() OVER (${order} ROWS UNBOUNDED PRECEDING) AS step
       FROM (${merged}) event ${order} LIMIT ${budget}) walked
     WHERE matched OR step = ${budget} ${order} LIMIT ${limit}`,
    parameters.values,
  );
  const keys = rows.filter((row) => row.matched);
  return keys.length === request.limit || rows.at(-1)?.step !== budget ? keys : undefined;
}

export function chooseDriver(filter: Filter): Driver | undefined {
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
    .filter(({ column, values }) => DRIVER_ORDER.includes(column) && values.length <= MAX_DRIVER_VALUES)
    .sort((a, b) => DRIVER_ORDER.indexOf(a.column) - DRIVER_ORDER.indexOf(b.column))[0];
}

/** A row comparison is an index condition; its spelled-out form with OR would scan from the newest event. */
export function cursorSql({ olderThan, newerThan }: KeyRequest, parameters: Parameters): string {
  const compare = (operator: string, position?: Position) =>
    position
      ? `(created, sequence) ${operator} (${parameters.add(position.created.toISOString(), 'timestamptz')}, ${parameters.add(position.sequence, 'bigint')})`
      : 'true';
  return `${compare('<', olderThan)} AND ${compare('>', newerThan)}`;
}

export function orderSql({ backward }: KeyRequest): string {
  return backward ? 'ORDER BY created, sequence' : 'ORDER BY created DESC, sequence DESC';
}
