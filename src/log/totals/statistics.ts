import { LATEST_TIME } from '../../catalog/time.js';
import { localSettings, Parameters, type Sql } from '../../db/sql.js';
import { expandFamilies } from '../browsing/families.js';
import { USE_INDEXES } from '../browsing/seek.js';
import { chooseDriver } from '../browsing/walk.js';
import { type Condition, type Filter, isPeriod, leavesOf, type Period, periodOf } from '../filters/condition.js';
import { filterSql } from '../filters/filter-sql.js';
import { hitsSql, narrowedSql, narrowParts, readCoverage, segmentsOf, sequencesOf } from '../search-index/hits.js';
import { Narrowing } from '../search-index/narrowing.js';
import { bucketSql, DAY, DIMENSION_COLUMNS, type Dimension, QUARTER } from './counts.js';

export interface TallyRequest {
  filter: Filter;
  /** Totals by status always come. */
  dimensions: readonly Dimension[];
  /** Splits the totals by status into quarter hours. */
  byQuarter: boolean;
  /** Only this many of the largest totals of each dimension but the status. */
  largest?: number;
}

export interface Tally {
  dimension: Dimension;
  value: string;
  /** The start of the quarter hour in epoch seconds, where asked for. */
  quarter: number | null;
  count: number;
}

/** With more possible matches than this, reading the period is as quick as looking each one up. */
const MAX_LOOKUPS = 150_000;

/** Counts matching events. Needs a snapshot transaction. */
export async function tallyEvents(sql: Sql, platformId: string, request: TallyRequest): Promise<Tally[]> {
  const filter = await expandFamilies(sql, platformId, request.filter);
  const dimensions = [...new Set<Dimension>(['status', ...request.dimensions])];
  const period = periodOf(filter);
  if (period[0] >= period[1]) return [];
  const parameters = new Parameters();
  const plan = { dimensions, byQuarter: request.byQuarter };

  const fields = filter.filter((condition) => !isPeriod(condition));
  const parts = totalsCover(fields, dimensions)
    ? fromTotals(platformId, await widen(sql, platformId, period), fields, plan, parameters)
    : [fromEvents(await matchingSql(sql, platformId, filter, parameters), plan)];
  const totals = `
    SELECT dimension, value, extract(epoch FROM quarter)::bigint AS quarter, sum(count)::bigint AS count
    FROM (${parts.join(' UNION ALL ')}) part (dimension, value, quarter, count)
    WHERE value IS NOT NULL GROUP BY dimension, value, part.quarter HAVING sum(count) > 0`;
  if (request.largest === undefined) return sql.query(totals, parameters.values);
  return sql.query(
    `SELECT dimension, value, quarter, count FROM (
       SELECT *, row_number() OVER (PARTITION BY dimension ORDER BY count DESC, value COLLATE "C") AS place
       FROM (${totals}) total) ranked
     WHERE dimension = 'status' OR place <= ${parameters.add(request.largest, 'bigint')}`,
    parameters.values,
  );
}

export async function countEvents(sql: Sql, platformId: string, filter: Filter): Promise<number> {
  const tallies = await tallyEvents(sql, platformId, { filter, dimensions: [], byQuarter: false });
  return tallies.reduce((sum, tally) => sum + tally.count, 0);
}

type Plan = Omit<TallyRequest, 'filter'>;

/** What follows FROM. Unless a B-tree fits the whole filter, the search index may narrow it down. */
async function matchingSql(sql: Sql, platformId: string, filter: Filter, parameters: Parameters): Promise<string> {
  const fields = filter.filter((condition) => !isPeriod(condition));
  const narrowing = new Narrowing(platformId, filter);
  const scan = (condition: string) =>
    `audit_event WHERE platform_id = ${parameters.add(platformId, 'text')} AND ${condition}`;
  if (!narrowing.helps || (fields.length === 1 && chooseDriver(fields))) return scan(filterSql(filter, parameters));

  const { indexed, parts } = await readCoverage(sql, platformId, periodOf(filter));
  const narrowed = await narrowing.of(sql, segmentsOf(parts));
  const matches = narrowedSql(filter, narrowed, parameters);
  const sequences: number[] = [];
  for (const { segment, events } of await narrowParts(sql, platformId, parts, narrowed)) {
    if (sequences.push(...sequencesOf(segment, events)) > MAX_LOOKUPS) return scan(matches);
  }
  await sql.query(localSettings(USE_INDEXES));
  return `${hitsSql(platformId, sequences, indexed, parameters)} event WHERE ${matches}`;
}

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

/** The totals know each dimension apart, and the status with each. Users are too many to pick one out of them. */
function totalsCover(fields: Filter, dimensions: readonly Dimension[]): boolean {
  const filtered = filteredDimension(fields);
  const isCovered = (dimension: string | undefined) =>
    dimension !== undefined && ['status', filtered].includes(dimension);
  return (
    fields.flatMap(leavesOf).map(dimensionOf).every(isCovered) &&
    (filtered === undefined || dimensions.every(isCovered))
  );
}

function filteredDimension(fields: Filter): Dimension | undefined {
  const named = fields.flatMap(leavesOf).map(dimensionOf);
  return (['action', 'resourceType'] as const).find((field) => named.includes(field));
}

function dimensionOf(leaf: Condition): string | undefined {
  if (leaf.kind === 'family') return 'action';
  return leaf.kind === 'oneOf' || leaf.kind === 'field' ? leaf.field : undefined;
}

/** Whole days and quarter hours come from the running totals; only the edges and the newest events are read. */
function fromTotals(platformId: string, period: Period, fields: Filter, plan: Plan, parameters: Parameters): string[] {
  const platform = parameters.add(platformId, 'text');
  const position = `(SELECT sequence FROM event_count_position WHERE platform_id = ${platform})`;
  const within = (column: string, [start, end]: Period) =>
    `${column} >= ${timeSql(start, parameters)} AND ${column} < ${timeSql(end, parameters)}`;
  const quarters = shrink(period, QUARTER);
  const days = shrink(quarters, DAY);

  const wanted = filterSql(fields, parameters);
  const filtered = filteredDimension(fields);
  // The value goes by its event column's name, so that the same condition fits totals and events.
  const totals = (dimension: Dimension, span: number, range: Period, quarter = 'NULL::timestamptz') => `
    SELECT '${dimension}', ${dimension === 'status' ? 'status' : 'value'}, ${quarter}, count FROM (
      SELECT *, value AS action, value AS resource_type FROM event_count WHERE platform_id = ${platform}
      AND span = ${span} AND dimension = '${filtered ?? dimension}' AND ${within('bucket', range)}) total
    WHERE ${wanted}`;
  const events = (where: string) => `SELECT * FROM audit_event WHERE platform_id = ${platform} AND ${where} OFFSET 0`;
  const uncounted = [
    ...edges(period, quarters).map((edge) => `(${events(within('created', edge))})`),
    `(SELECT * FROM (${events(`sequence > ${position}`)}) newest WHERE ${within('created', quarters)})`,
  ];
  return [
    fromEvents(`(${uncounted.join(' UNION ALL ')}) event WHERE ${wanted}`, plan),
    ...plan.dimensions.flatMap((dimension) =>
      dimension === 'status' && plan.byQuarter
        ? [totals(dimension, QUARTER, quarters, 'bucket')]
        : [totals(dimension, DAY, days), ...edges(quarters, days).map((edge) => totals(dimension, QUARTER, edge))],
    ),
  ];
}

/** Moves each end out to a quarter hour if that adds no event, so a period that ends now need not read a burst. */
async function widen(sql: Sql, platformId: string, [start, end]: Period): Promise<Period> {
  const step = QUARTER * 1000;
  const wide: Period = [Math.floor(start / step) * step, Math.ceil(end / step) * step];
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
function shrink([start, end]: Period, seconds: number): Period {
  const step = seconds * 1000;
  const inner: Period = [Math.ceil(start / step) * step, Math.floor(end / step) * step];
  return inner[0] < inner[1] ? inner : [start, start];
}

function edges(outer: Period, inner: Period): Period[] {
  const both: Period[] = [
    [outer[0], inner[0]],
    [inner[1], outer[1]],
  ];
  return both.filter(([start, end]) => start < end);
}

function timeSql(time: number, parameters: Parameters): string {
  return parameters.add(time > LATEST_TIME ? 'infinity' : new Date(time).toISOString(), 'timestamptz');
}
