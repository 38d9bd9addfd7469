import type { Filter } from '../filters/filter.js';
import { spanOf } from '../filters/period.js';
import { HistogramDocument, OldestEventDocument } from '../generated/operations.js';
import type { Session } from '../session/session.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../ui/time.js';
import { shownZone, wallClock } from '../ui/time-zone.js';
import { type Bar, fineBars, MOST_BARS, type Period } from './fine-bars.js';

export interface Chart {
  bars: Bar[];
  /** Set when the chart leaves out older events. */
  cutAt?: number;
  tookMs: number;
}

const HOURS_PER_BAR = [1, 2, 3, 6, 12];
const LONGEST_MS = 3650 * DAY_MS;
/** Keeps an event whose producer's clock runs a little ahead in the chart. */
const CLOCK_SKEW_MS = MINUTE_MS;

export async function loadChart(session: Session, filter: Filter, signal: AbortSignal): Promise<Chart> {
  const began = performance.now();
  const [start, end] = spanOf(filter);
  const until = Number.isFinite(end) ? end : Date.now() + CLOCK_SKEW_MS;
  const earliest = Number.isFinite(start) ? start : Math.min(await oldestTime(session, filter, signal), until - DAY_MS);
  const from = Math.max(earliest, until - LONGEST_MS);
  const ends = { createdAfter: new Date(from).toISOString(), createdBefore: new Date(until).toISOString() };
  const period = { filter: { ...filter, ...ends }, from, until };
  const bars = await countedBars(session, period, signal);
  // The counted bars are right too, so a failure to refine them loses only detail.
  const finer = await fineBars(session, period, bars, signal).catch(() => undefined);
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
  const { auditEventStats } = await api.request(HistogramDocument, { filter, interval, timeZone: shownZone() }, signal);
  const days = Math.ceil(auditEventStats.histogram.length / MOST_BARS);
  const bars: Bar[] = [];
  for (const [index, { count, failures, ...bucket }] of auditEventStats.histogram.entries()) {
    const start = Date.parse(bucket.start);
    const last = bars.at(-1);
    if (last && (hours ? wallClock(start).getUTCHours() % hours : index % days) !== 0) {
      last.count += count;
      last.failures += failures;
    } else {
      if (last) last.end = start;
      bars.push({ start: Math.max(start, from), end: until + 1, count, failures });
    }
  }
  return bars;
}
