import type { Filter } from '../filters/filter.js';
import { HistogramDocument, OldestEventDocument } from '../generated/operations.js';
import type { Session } from '../session/session.js';
import { DAY_MS, HOUR_MS, TIME_ZONE } from '../ui/time.js';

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

const MOST_BARS = 130;
const HOURS_PER_BAR = [1, 2, 3, 6, 12];
const LONGEST_MS = 3650 * DAY_MS;
/** Keeps an event whose producer's clock runs a little ahead in the chart. */
const CLOCK_SKEW_MS = 60_000;

export async function loadChart(session: Session, filter: Filter, signal: AbortSignal): Promise<Chart> {
  const began = performance.now();
  const until = filter.createdBefore ? Date.parse(filter.createdBefore) : Date.now() + CLOCK_SKEW_MS;
  const earliest = filter.createdAfter
    ? Date.parse(filter.createdAfter)
    : Math.min(await oldestTime(session, filter, signal), until - DAY_MS);
  const from = Math.max(earliest, until - LONGEST_MS);
  const hours = HOURS_PER_BAR.find((size) => until - from <= size * HOUR_MS * MOST_BARS);
  const period = { createdAfter: new Date(from).toISOString(), createdBefore: new Date(until).toISOString() };
  const { auditEventStats } = await session.api.request(
    HistogramDocument,
    { filter: { ...filter, ...period }, interval: hours ? 'HOUR' : 'DAY', timeZone: TIME_ZONE },
    signal,
  );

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
  return { bars, cutAt: from > earliest ? from : undefined, tookMs: performance.now() - began };
}

async function oldestTime({ api, ownOnly }: Session, filter: Filter, signal: AbortSignal): Promise<number> {
  // Of the whole log, which is quick to find and keeps the axis still while the filter changes.
  const variables = { filter: { createdBefore: filter.createdBefore }, own: ownOnly };
  const { all, own } = await api.request(OldestEventDocument, variables, signal);
  const [oldest] = (all ?? own)?.nodes ?? [];
  return oldest ? Date.parse(oldest.created) : Infinity;
}
