// The service counts by the hour at the finest, so the bars of a short period are counted from here.
import type { Filter } from '../filters/filter.js';
import { EventMomentsDocument, OutcomesDocument } from '../generated/operations.js';
import type { Session } from '../session/session.js';
import { MINUTE_MS } from '../ui/time.js';

/** The events of [start, end). */
export interface Bar {
  start: number;
  end: number;
  count: number;
  failures: number;
}

export interface Period {
  /** With the period's ends in it. */
  filter: Filter;
  from: number;
  until: number;
}

export const MOST_BARS = 130;
const LENGTHS_MS = [
  ...[1, 10, 100, 250, 500, 1000, 2000, 5000, 10_000, 30_000],
  ...[1, 2, 5, 10].map((minutes) => minutes * MINUTE_MS),
];
/** Up to this many events, their times are read in one page. */
const MOST_MOMENTS = 1000;
/** Past that, each bar takes a request. */
const MOST_ASKED_BARS = 32;
const ASKED_AT_ONCE = 4;

/** Undefined if the period is too long for bars finer than `hours`. */
export async function fineBars(
  session: Session,
  period: Period,
  hours: Bar[],
  signal: AbortSignal,
): Promise<Bar[] | undefined> {
  const isFew = hours.reduce((sum, { count }) => sum + count, 0) <= MOST_MOMENTS;
  const bars = emptyBars(period, isFew ? MOST_BARS : MOST_ASKED_BARS);
  if (!bars) return undefined;
  if (isFew) return (await countMoments(session, period.filter, bars, signal)) ? bars : undefined;
  const unknown = bars.filter((bar) =>
    hours.some(({ start, end, count }) => count && start < bar.end && bar.start < end),
  );
  while (unknown.length > 0) {
    await Promise.all(unknown.splice(0, ASKED_AT_ONCE).map((bar) => askCount(session, period.filter, bar, signal)));
  }
  return bars;
}

function emptyBars({ from, until }: Period, most: number): Bar[] | undefined {
  const length = LENGTHS_MS.find((ms) => until - from <= ms * most);
  if (!length) return undefined;
  const bars: Bar[] = [];
  for (let start = Math.floor(from / length) * length; start <= until; start += length) {
    bars.push({ start: Math.max(start, from), end: Math.min(start + length, until + 1), count: 0, failures: 0 });
  }
  return bars;
}

/** False if more events have come than one page holds. */
async function countMoments({ api, ownOnly }: Session, filter: Filter, bars: Bar[], signal: AbortSignal) {
  const { all, own } = await api.request(EventMomentsDocument, { filter, first: MOST_MOMENTS, own: ownOnly }, signal);
  const page = all ?? own;
  for (const { created, status } of page?.nodes ?? []) {
    const time = Date.parse(created);
    const bar = bars.find(({ end }) => time < end);
    if (!bar) continue;
    bar.count++;
    if (status === 'FAILURE') bar.failures++;
  }
  return page?.pageInfo.hasNextPage === false;
}

async function askCount({ api }: Session, filter: Filter, bar: Bar, signal: AbortSignal): Promise<void> {
  const [createdAfter, createdBefore] = [bar.start, bar.end - 1].map((time) => new Date(time).toISOString());
  const variables = { filter: { ...filter, createdAfter, createdBefore } };
  for (const { value, count } of (await api.request(OutcomesDocument, variables, signal)).auditEventStats.byStatus) {
    bar.count += count;
    if (value === 'FAILURE') bar.failures += count;
  }
}
