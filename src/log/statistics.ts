import { EARLIEST_TIME, LATEST_TIME } from '../catalog/time.js';
import { Parameters, type Sql } from '../db/sql.js';
import { bucketSql, DAY, DIMENSION_COLUMNS, type Dimension, QUARTER } from './counts.js';
import { expandFamilies } from './families.js';
import type { Filter } from './filter.js';
import { filterSql, invertedSource } from './filter-sql.js';

export interface TallyRequest {
  filter: Filter;
  /** Totals by status always come. */
  dimensions: readonly Dimension[];
  /** Splits the totals by status into quarter hours. */
  byQuarter: boolean;
}

export interface Tally {
  dimension: Dimension;
  value: string;
  /** The start of the quarter hour in epoch seconds, where asked for. */
  quarter: number | null;
  count: number;
}

/** Milliseconds since the epoch; the end is not included. */
type Range = [start: number, end: number];

/** Counts matching events. Needs a snapshot transaction. */
export async function tallyEvents(sql: Sql, platformId: string, request: TallyRequest): Promise<Tally[]> {
  const filter = await expandFamilies(sql, platformId, request.filter);
  const dimensions = [...new Set<Dimension>(['status', ...request.dimensions])];
  const period = periodOf(filter);
  if (period[0] >= period[1]) return [];
  const parameters = new Parameters();
  const plan = { dimensions, byQuarter: request.byQuarter };

  let parts: string[];
  if (filter.every(({ kind }) => kind === 'from' || kind === 'until')) {
    parts = fromTotals(platformId, await widen(sql, platformId, period), plan, parameters);
  } else if (filter.some(({ kind }) => kind === 'word')) {
    await sql.query('SET LOCAL enable_seqscan = off');
    parts = [fromEvents(`${invertedSource(platformId, filter, parameters)} event`, plan)];
  } else {
    const where = `platform_id = ${parameters.add(platformId, 'text')} AND ${filterSql(filter, parameters)}`;
    parts = [fromEvents(`audit_event WHERE ${where}`, plan)];
  }
  return sql.query(
    `SELECT dimension, value, extract(epoch FROM quarter)::bigint AS quarter, sum(count)::bigint AS count
     FROM (${parts.join(' UNION ALL ')}) part (dimension, value, quarter, count)
     WHERE value IS NOT NULL GROUP BY dimension, value, part.quarter HAVING sum(count) > 0`,
    parameters.values,
  );
}

export async function countEvents(sql: Sql, platformId: string, filter: Filter): Promise<number> {
  const tallies = await tallyEvents(sql, platformId, { filter, dimensions: [], byQuarter: false });
  return tallies.reduce((sum, tally) => sum + tally.count, 0);
}

type Plan = Omit<TallyRequest, 'filter'>;

function fromEvents(source: string, { dimensions, byQuarter }: Plan): string {
  const columns = dimensions.map((dimension) => DIMENSION_COLUMNS[dimension]);
  const quarter = byQuarter ? bucketSql(QUARTER) : 'NULL::timestamptz';
  const pick = (value: (dimension: Dimension) => string) =>
    `CASE ${dimensions.map((each) => `WHEN grouping(${DIMENSION_COLUMNS[each]}) = 0 THEN ${value(each)}`).join(' ')} END`;
  return `
    SELECT ${pick((dimension) => `'${dimension}'`)}, ${pick((dimension) => DIMENSION_COLUMNS[dimension])}, quarter, count(*)
    FROM (SELECT ${columns.join(', ')}, ${quarter} AS quarter FROM ${source}) counted
    GROUP BY GROUPING SETS (${columns.map((column) => (column === 'status' ? '(status, quarter)' : `(${column})`)).join(', ')})`;
}

/** Whole days and quarter hours come from the running totals; only the edges and the newest events are read. */
function fromTotals(platformId: string, period: Range, plan: Plan, parameters: Parameters): string[] {
  const platform = parameters.add(platformId, 'text');
  const position = `(SELECT sequence FROM event_count_position WHERE platform_id = ${platform})`;
  const within = (column: string, [start, end]: Range) =>
    `${column} >= ${timeSql(start, parameters)} AND ${column} < ${timeSql(end, parameters)}`;
  const quarters = shrink(period, QUARTER);
  const days = shrink(quarters, DAY);

  const totals = (dimension: Dimension, span: number, range: Range, quarter = 'NULL::timestamptz') => `
    SELECT dimension, value, ${quarter}, count FROM event_count
    WHERE platform_id = ${platform} AND span = ${span} AND dimension = '${dimension}' AND ${within('bucket', range)}`;
  const events = (where: string) => `SELECT * FROM audit_event WHERE platform_id = ${platform} AND ${where} OFFSET 0`;
  const uncounted = [
    ...edges(period, quarters).map((edge) => `(${events(within('created', edge))})`),
    `(SELECT * FROM (${events(`sequence > ${position}`)}) newest WHERE ${within('created', quarters)})`,
  ];
  return [
    fromEvents(`(${uncounted.join(' UNION ALL ')}) event`, plan),
    ...plan.dimensions.flatMap((dimension) =>
      dimension === 'status' && plan.byQuarter
        ? [totals(dimension, QUARTER, quarters, 'bucket')]
        : [totals(dimension, DAY, days), ...edges(quarters, days).map((edge) => totals(dimension, QUARTER, edge))],
    ),
  ];
}

function periodOf(filter: Filter): Range {
  const period: Range = [EARLIEST_TIME, LATEST_TIME + 1];
  for (const condition of filter) {
    if (condition.kind === 'from') period[0] = Math.max(period[0], condition.time.getTime());
    if (condition.kind === 'until') period[1] = Math.min(period[1], condition.time.getTime() + 1);
  }
  return period;
}

/** Moves each end out to a quarter hour if that adds no event, so a period that ends now need not read a burst. */
async function widen(sql: Sql, platformId: string, [start, end]: Range): Promise<Range> {
  const step = QUARTER * 1000;
  const wide: Range = [Math.floor(start / step) * step, Math.ceil(end / step) * step];
  const parameters = new Parameters();
  const platform = parameters.add(platformId, 'text');
  const occupied = (from: number, until: number) => `(
    SELECT true FROM audit_event WHERE platform_id = ${platform}
    AND created >= ${timeSql(from, parameters)} AND created < ${timeSql(until, parameters)} ORDER BY created LIMIT 1)`;
  const [found] = await sql.query<{ before: true | null; after: true | null }>(
    `SELECT ${occupied(wide[0], start)} AS before, ${occupied(end, wide[1])} AS after`,
    parameters.values,
  );
  return [found?.before ? start : wide[0], found?.after ? end : wide[1]];
}

/** The whole buckets inside a range; an empty range at its start if there are none. */
function shrink([start, end]: Range, seconds: number): Range {
  const step = seconds * 1000;
  const inner: Range = [Math.ceil(start / step) * step, Math.floor(end / step) * step];
  return inner[0] < inner[1] ? inner : [start, start];
}

function edges(outer: Range, inner: Range): Range[] {
  const both: Range[] = [
    [outer[0], inner[0]],
    [inner[1], outer[1]],
  ];
  return both.filter(([start, end]) => start < end);
}

function timeSql(time: number, parameters: Parameters): string {
  return parameters.add(time > LATEST_TIME ? 'infinity' : new Date(time).toISOString(), 'timestamptz');
}
