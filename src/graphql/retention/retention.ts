import type { RetentionStatus } from '../../retention/retention.js';
import { builder } from '../builder.js';

const Purge = builder.prismaObject('PurgeState', {
  name: 'Purge',
  description: 'How a purge ended, whichever node or command ran it.',
  fields: (t) => ({
    ended: t.expose('ended', { type: 'DateTime', nullable: true, description: 'When it ended.' }),
    purged: t.field({
      type: 'SafeInt',
      description: 'How many events it removed.',
      resolve: ({ purged }) => Number(purged),
    }),
    heldUp: t.exposeString('heldUp', { nullable: true, description: 'Why it had to leave expired events.' }),
    error: t.exposeString('error', { nullable: true, description: 'Why it failed, in archiving or afterwards.' }),
  }),
});

const Retention = builder.objectRef<RetentionStatus>('Retention').implement({
  description: "How long a platform's events are kept, and how purging them goes.",
  fields: (t) => ({
    days: t.exposeInt('days', {
      nullable: true,
      description: "The platform's `retentionDays`, or else the service's default. Null keeps everything.",
    }),
    cutoff: t.field({
      type: 'DateTime',
      nullable: true,
      description:
        'Events created before this have expired. A live event dated before 2000 or in the future counts by `received`.',
      resolve: ({ expiry }) => expiry?.cutoff,
    }),
    legalHold: t.boolean({
      description: 'Whether purging and erasure are suspended.',
      resolve: ({ platform }) => platform.legalHold,
    }),
    archiving: t.exposeBoolean('archiving', {
      description: 'Whether this node archives events before it purges them.',
    }),
    due: t.field({
      type: 'SafeInt',
      description: 'How many events a purge would remove now. Counted only when selected.',
      resolve: async (status) => (await status.outlook()).due,
    }),
    heldUp: t.string({
      nullable: true,
      description: 'Why other expired events must stay for now: a legal hold, or a destination that is behind.',
      resolve: async (status) => (await status.outlook()).heldUp,
    }),
    lastPurge: t.field({
      type: Purge,
      nullable: true,
      description: 'Null until one has ended.',
      resolve: ({ state }) => (state?.ended ? state : null),
    }),
  }),
});

builder.queryField('retention', (t) =>
  t.field({
    type: Retention,
    description: "The platform's retention. Operator only.",
    resolve: (_, _args, { services, caller }) => services.retention.status(caller),
  }),
);

builder.queryField('purgedBefore', (t) =>
  t.field({
    type: 'DateTime',
    nullable: true,
    description: 'The cutoff of the last purge that removed events, or null. For anyone who can read events.',
    resolve: (_, _args, { services, caller }) => services.retention.purgedBefore(caller),
  }),
);
