import { DAY_MS } from '../../catalog/time.js';
import type { OffsetAt } from '../../catalog/time-zone.js';
import { AuditlineError } from '../../foundation/errors.js';
import { QUARTER } from './counts.js';
import type { Tally } from './statistics.js';

export type Interval = 'HOUR' | 'DAY';

export interface Bucket {
  start: Date;
  count: number;
  failures: number;
}

const MAX_BUCKETS = 10_000;
const QUARTER_MS = QUARTER * 1000;
const LENGTH_MS: Record<Interval, number> = { HOUR: 3_600_000, DAY: DAY_MS };

export function checkBuckets(from: Date, until: Date, interval: Interval): void {
  if ((until.getTime() - from.getTime()) / LENGTH_MS[interval] > MAX_BUCKETS) {
    throw new AuditlineError(
      'LIMIT_EXCEEDED',
      `The histogram would have more than ${MAX_BUCKETS} buckets. Shorten the period or use a longer interval.`,
    );
  }
}

/** Where each local hour or day that touches the period starts. A day on which the clocks change is not 24 hours. */
export function bucketStarts(from: Date, until: Date, interval: Interval, exactOffsetAt: OffsetAt): number[] {
  // Local mean times of long ago are rounded to what the totals can tell apart.
  const offsetAt = (time: number) => Math.round(exactOffsetAt(time) / QUARTER_MS) * QUARTER_MS;
  const length = LENGTH_MS[interval];
  const isStart = (time: number) => {
    const local = time + offsetAt(time);
    const before = time - QUARTER_MS + offsetAt(time - QUARTER_MS);
    // An hour that comes twice is two buckets, though the clock shows the same hour in both.
    return interval === 'HOUR' ? local % length === 0 : Math.floor(local / length) > Math.floor(before / length);
  };
  let time = Math.floor(from.getTime() / QUARTER_MS) * QUARTER_MS;
  while (!isStart(time)) time -= QUARTER_MS;
  const starts: number[] = [];
  while (time <= until.getTime()) {
    starts.push(time);
    // Only a bucket in which the clocks change, or that starts off the hour after a change, is walked through.
    const offset = offsetAt(time);
    if ((time + offset) % length === 0 && offsetAt(time + length) === offset) time += length;
    else for (time += QUARTER_MS; !isStart(time); ) time += QUARTER_MS;
  }
  return starts;
}

export function fillBuckets(starts: number[], tallies: Tally[]): Bucket[] {
  const buckets = starts.map((start) => ({ start: new Date(start), count: 0, failures: 0 }));
  const quarters = tallies.flatMap(({ quarter, value, count }) =>
    quarter === null ? [] : { time: quarter * 1000, value, count },
  );
  let at = 0;
  for (const { time, value, count } of quarters.sort((a, b) => a.time - b.time)) {
    while ((starts[at + 1] ?? Number.POSITIVE_INFINITY) <= time) at++;
    const bucket = buckets[at];
    if (!bucket) break;
    bucket.count += count;
    if (value === 'FAILURE') bucket.failures += count;
  }
  return buckets;
}
