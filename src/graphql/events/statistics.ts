import type { EventStatistics, Total } from '../../events/statistics.js';
import { badInput } from '../../foundation/errors.js';
import type { Dimension } from '../../log/totals/counts.js';
import type { Bucket } from '../../log/totals/histogram.js';
import { builder } from '../builder.js';
import { User } from '../tenants/directory.js';
import { FILTER_ARGUMENT } from './filter.js';

const Interval = builder.enumType('HistogramInterval', {
  description: 'The length of a histogram bucket.',
  values: {
    HOUR: { description: 'An hour on the local clock.' },
    DAY: { description: 'A local calendar day.' },
  } as const,
});

const COUNT = { type: 'SafeInt', description: 'The number of events.' } as const;

const EventTotal = builder.objectRef<Total>('EventTotal').implement({
  description: 'How many events have one value.',
  fields: (t) => ({
    value: t.exposeString('value', { description: 'The value, as a filter takes it.' }),
    count: t.expose('count', COUNT),
  }),
});

const UserTotal = builder.objectRef<Total & { platformId: string }>('UserEventTotal').implement({
  description: 'How many events one user has.',
  fields: (t) => ({
    value: t.exposeString('value', { description: "The user's id." }),
    count: t.expose('count', COUNT),
    user: t.field({
      type: User,
      nullable: true,
      description: "Today's directory entry.",
      resolve: ({ platformId, value }, _, { services }) => services.names.currentUser(platformId, value),
    }),
  }),
});

const HistogramBucket = builder.objectRef<Bucket>('HistogramBucket').implement({
  description: 'The events of one hour or day.',
  fields: (t) => ({
    start: t.expose('start', { type: 'DateTime', description: 'It ends where the next one starts.' }),
    count: t.expose('count', COUNT),
    failures: t.expose('failures', { type: 'SafeInt', description: 'How many of them have the status FAILURE.' }),
  }),
});

async function largest(statistics: EventStatistics, dimension: Dimension, first?: number | null): Promise<Total[]> {
  if (first != null && first < 0) throw badInput('first must not be negative.');
  return statistics.totalsBy(dimension, first ?? undefined);
}

const Stats = builder.objectRef<EventStatistics>('AuditEventStats').implement({
  description: 'Exact counts over a period. Totals come largest first, and leave out events that lack the value.',
  fields: (t) => {
    const args = () => ({ first: t.arg.int({ description: 'Only this many of the largest.' }) });
    const totals = (dimension: Dimension, description: string) =>
      t.field({
        type: [EventTotal],
        description,
        args: args(),
        resolve: (stats, { first }) => largest(stats, dimension, first),
      });
    return {
      from: t.expose('from', { type: 'DateTime', description: 'The start of the period, inclusive.' }),
      until: t.expose('until', { type: 'DateTime', description: 'The end of the period, inclusive.' }),
      total: t.field({ ...COUNT, resolve: (stats) => stats.total() }),
      byAction: totals('action', 'Totals by action.'),
      byResourceType: totals('resourceType', 'Totals by resource type.'),
      byStatus: totals('status', 'Totals by status.'),
      byUser: t.field({
        type: [UserTotal],
        description: 'Totals by the user who acted.',
        args: args(),
        resolve: async (stats, { first }) =>
          (await largest(stats, 'user', first)).map((total) => ({ ...total, platformId: stats.platformId })),
      }),
      histogram: t.field({
        type: [HistogramBucket],
        description: 'Every hour or day of the period, oldest first, empty ones included.',
        resolve: (stats) => stats.histogram(),
      }),
    };
  },
});

builder.queryField('auditEventStats', (t) =>
  t.field({
    type: Stats,
    description: 'Totals and a histogram. A user who is not an admin gets those of their own events.',
    args: {
      filter: t.arg(FILTER_ARGUMENT),
      days: t.arg.int({
        description:
          'The length of the period, 30 by default. It ends now or at `filter.createdBefore`; `filter.createdAfter` overrides it.',
      }),
      interval: t.arg({ type: Interval, description: "The histogram's bucket. DAY by default." }),
      timeZone: t.arg.string({ description: 'An IANA name such as Europe/Berlin. UTC by default.' }),
    },
    resolve: (_, args, { services, caller }) => services.statistics.open(caller, 'readVisible', args),
  }),
);
