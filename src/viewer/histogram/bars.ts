import type { Filter } from '../filters/filter.js';
import { EventMomentsDocument, HistogramDocument, OldestEventDocument } from '../generated/operations.js';
import type { Session } from '../session/session.js';
import { DAY_MS, HOUR_MS, MINUTE_MS, TIME_ZONE } from '../ui/time.js';

/** The events of [start, end). */
export interface Bar {
  start: number;
  end: number;
  count: number;
  failures: number;
}

export interface Chart {
  bars: Bar[];
  /** Set when the chart leaves out older events. */
  cutAt?: number;
  tookMs: number;
}

interface Period {
  /** With the period's ends in it. */
  filter: Filter;
  from: number;
  until: number;
}

const MOST_BARS = 130;
const MINUTES_PER_BAR = [1, 2, 5, 10];
const HOURS_PER_BAR = [1, 2, 3, 6, 12];
/** The most events that are read one by one for a chart by minutes. */
const MOST_MOMENTS = 1000;
const LONGEST_MS = 3650 * DAY_MS;
/** Keeps an event whose producer's clock runs a little ahead in the chart. */
const CLOCK_SKEW_MS = MINUTE_MS;

export async function loadChart(session: Session, filter: Filter, signal: AbortSignal): Promise<Chart> {
  const began = performance.now();
  const until = filter.createdBefore ? Date.parse(filter.createdBefore) : Date.now() + CLOCK_SKEW_MS;
  const earliest = filter.createdAfter
    ? Date.parse(filter.createdAfter)
    : Math.min(await oldestTime(session, filter, signal), until - DAY_MS);
  const from = Math.max(earliest, until - LONGEST_MS);
  const ends = { createdAfter: new Date(from).toISOString(), createdBefore: new Date(until).toISOString() };
  const period = { filter: { ...filter, ...ends }, from, until };
  const bars = await countedBars(session, period, signal);
  const total = bars.reduce((sum, { count }) => sum + count, 0);
  // The counted bars are right too, so a failure to refine them loses only detail.
  const finer = total <= MOST_MOMENTS && (await minuteBars(session, period, signal).catch(() => undefined));
  return { bars: finer || bars, cutAt: from > earliest ? from : undefined, tookMs: performance.now() - began };
}

async function oldestTime({ api, ownOnly }: Session, filter: Filter, signal: AbortSignal): Promise<number> {
  // Of the whole log, which is quick to find and keeps the axis still while the filter changes.
  const variables = { filter: { createdBefore: filter.createdBefore }, own: ownOnly };
  const { all, own } = await api.request(OldestEventDocument, variables, signal);
  const [oldest] = (all ?? own)?.nodes ?? [];
  return oldest ? Date.parse(oldest.created) : Infinity;
}

/** The service's hours or days, merged until they fit. */
async function countedBars({ api }: Session, { filter, from, until }: Period, signal: AbortSignal): Promise<Bar[]> {
  const hours = HOURS_PER_BAR.find((size) => until - from <= size * HOUR_MS * MOST_BARS);
  const interval = hours ? 'HOUR' : 'DAY';
  const { auditEventStats } = await api.request(HistogramDocument, { filter, interval, timeZone: TIME_ZONE }, signal);
  const days = Math.ceil(auditEventStats.histogram.length / MOST_BARS);
  const bars: Bar[] = [];
  for (const [index, { count, failures, ...bucket }] of auditEventStats.histogram.entries()) {
    const start = Date.parse(bucket.start);
    const last = bars.at(-1);
    if (last && (hours ? new Date(start).getHours() % hours : index % days) !== 0) {
      last.count += count;
      last.failures += failures;
    } else {
      if (last) last.end = start;
      bars.push({ start: Math.max(start, from), end: until + 1, count, failures });
    }
  }
  return bars;
}

/** The service counts by the hour at the finest, so a short period is counted here from its events' own times. */
async function minuteBars(
  { api, ownOnly }: Session,
  { filter, from, until }: Period,
  signal: AbortSignal,
): Promise<Bar[] | undefined> {
  const length = MINUTES_PER_BAR.map((size) => size * MINUTE_MS).find((ms) => until - from <= ms * MOST_BARS);
  if (!length) return undefined;
  const { all, own } = await api.request(EventMomentsDocument, { filter, first: MOST_MOMENTS, own: ownOnly }, signal);
  const page = all ?? own;
  if (!page || page.pageInfo.hasNextPage) return undefined;
  const origin = from - (from % length);
  const bars: Bar[] = [];
  for (let start = origin; start <= until; start += length) {
    bars.push({ start: Math.max(start, from), end: Math.min(start + length, until + 1), count: 0, failures: 0 });
  }
  for (const { created, status } of page.nodes) {
    const bar = bars[Math.floor((Date.parse(created) - origin) / length)];
    if (!bar) continue;
    bar.count++;
    if (status === 'FAILURE') bar.failures++;
  }
  return bars;
}
