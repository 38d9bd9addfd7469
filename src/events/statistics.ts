import DataLoader from 'dataloader';
import type { Access } from '../access/access.js';
import { overBudget } from '../access/budget.js';
import type { Caller } from '../access/caller.js';
import { DAY_MS, EARLIEST_TIME } from '../catalog/time.js';
import { offsetsIn } from '../catalog/time-zone.js';
import type { Database } from '../db/database.js';
import { badInput } from '../foundation/errors.js';
import { ALL_TIME, type Filter, periodOf } from '../log/filters/condition.js';
import type { FilterInput } from '../log/filters/filter.js';
import type { Dimension } from '../log/totals/counts.js';
import { type Bucket, bucketStarts, checkBuckets, fillBuckets, type Interval } from '../log/totals/histogram.js';
import { type Tally, tallyEvents } from '../log/totals/statistics.js';

export interface StatisticsArguments {
  filter?: FilterInput | null;
  days?: number | null;
  interval?: Interval | null;
  timeZone?: string | null;
}

export interface Total {
  value: string;
  count: number;
}

/** Parts that are asked for in the same turn are computed together, from one view of the log. */
export interface EventStatistics {
  platformId: string;
  from: Date;
  until: Date;
  total(): Promise<number>;
  /** Largest first. Events without a value are left out. */
  totalsBy(dimension: Dimension, first?: number): Promise<Total[]>;
  histogram(): Promise<Bucket[]>;
}

const DEFAULT_DAYS = 30;
/** What a total counts for in an answer, so that a list is refused unread only if it could not be returned. */
const TOTAL_BYTES = 256;

interface StatisticsParts {
  access: Access;
  database: Database;
}

export class Statistics {
  constructor(private readonly parts: StatisticsParts) {}

  async open(
    caller: Caller,
    permission: 'readVisible' | 'readOwn',
    args: StatisticsArguments,
  ): Promise<EventStatistics> {
    const { access, database } = this.parts;
    const { platform, filter: asked } = await access.reading(caller, permission, args);
    const { from, until } = spanOf(asked, args.days);
    const offsetAt = offsetsIn(args.timeZone || 'UTC');
    const filter: Filter = [...asked, { kind: 'from', time: from }, { kind: 'until', time: until }];

    const most = caller.budget ? Math.floor(caller.budget.limits.responseBytes / TOTAL_BYTES) : undefined;
    /** How many totals of a dimension have been asked for, and how many the last read was for. */
    let [largest, read] = [0, Number.POSITIVE_INFINITY];
    const parts = new DataLoader<Dimension | 'histogram', Tally[]>(async (wanted) => {
      read = largest;
      const request = {
        filter,
        dimensions: wanted.filter((part) => part !== 'histogram'),
        byQuarter: wanted.includes('histogram'),
        largest: most === undefined ? undefined : Math.min(largest, most + 1),
      };
      const tally = () => database.of(platform.id).snapshot((sql) => tallyEvents(sql, platform.id, request));
      const tallies = await (caller.budget?.readRows(tally) ?? tally());
      return wanted.map((part) =>
        tallies.filter(({ dimension }) => dimension === (part === 'histogram' ? 'status' : part)),
      );
    });
    // Aliases of one part share its work.
    const totals = new Map<Dimension, Promise<Total[]>>();
    let buckets: Promise<Bucket[]> | undefined;
    async function histogram(): Promise<Bucket[]> {
      const interval = args.interval ?? 'DAY';
      checkBuckets(from, until, interval);
      const tallies = await parts.load('histogram');
      return fillBuckets(bucketStarts(from, until, interval, offsetAt), tallies);
    }
    return {
      platformId: platform.id,
      from,
      until,
      total: async () => (await parts.load('status')).reduce((sum, { count }) => sum + count, 0),
      async totalsBy(dimension, first = Number.MAX_SAFE_INTEGER) {
        if (dimension !== 'status') largest = Math.max(largest, first);
        if (largest > read) {
          parts.clearAll();
          totals.clear();
          read = Number.POSITIVE_INFINITY;
        }
        const sorted = totals.get(dimension) ?? parts.load(dimension).then(totalsOf);
        totals.set(dimension, sorted);
        const found = (await sorted).slice(0, first);
        if (caller.budget && found.length > (most ?? 0))
          throw overBudget('would return', caller.budget.limits, 'Ask for the largest totals, or a shorter period.');
        return found;
      },
      histogram: () => (buckets ??= histogram()),
    };
  }
}

/** The filter's dates win. A missing end is now, and a missing start lies `days` before the end. */
function spanOf(filter: Filter, days: StatisticsArguments['days']): { from: Date; until: Date } {
  if (days != null && !(Number.isInteger(days) && days >= 1)) throw badInput('days must be a whole number, 1 or more.');
  const [start, end] = periodOf(filter);
  const names = (kind: 'from' | 'until') => filter.some((condition) => condition.kind === kind);
  const until = names('until') || end < ALL_TIME[1] ? end - 1 : Date.now();
  const from = names('from') || start > ALL_TIME[0] ? start : until - (days ?? DEFAULT_DAYS) * DAY_MS;
  return { from: new Date(Math.max(EARLIEST_TIME, from)), until: new Date(until) };
}

function totalsOf(tallies: Tally[]): Total[] {
  const counts = new Map<string, number>();
  for (const { value, count } of tallies) counts.set(value, (counts.get(value) ?? 0) + count);
  return [...counts]
    .map(([value, count]) => ({ value, count }))
    .sort((a, b) => b.count - a.count || (a.value < b.value ? -1 : 1));
}
