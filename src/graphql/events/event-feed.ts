import type { ReadPermission } from '../../events/reader.js';
import type { FeedPage } from '../../log/browsing/feed.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { builder } from '../builder.js';
import { ApplicationEventUnion } from './event-members.js';
import { FILTER_ARGUMENT } from './filter.js';

const Feed = builder.objectRef<FeedPage>('AuditEventFeed').implement({
  description: 'The next stretch of the log, oldest first.',
  fields: (t) => ({
    events: t.expose('events', {
      type: [ApplicationEventUnion],
      description: 'May be empty before the end is reached.',
    }),
    lastSequence: t.expose('lastSequence', {
      type: 'SafeInt',
      description: 'Pass as `afterSequence` next time. It advances past events that the filter skips.',
    }),
    caughtUp: t.exposeBoolean('caughtUp', { description: 'Whether the end of the log was reached.' }),
  }),
});

builder.queryField('auditEventFeed', (t) =>
  t.field({
    type: Feed,
    description: 'Events in sequence order, for a poller that must see each one exactly once.',
    args: {
      filter: t.arg(FILTER_ARGUMENT),
      afterSequence: t.arg({ type: 'SafeInt', description: 'Where the last read ended. 0 by default.' }),
      first: t.arg.int({ description: 'How many events to return at most. 50 by default.' }),
    },
    resolve: (_, args, { services, caller }) => services.reader.feed(caller, args),
  }),
);

function addSubscription(name: string, permission: ReadPermission, description: string): void {
  builder.subscriptionField(name, (t) =>
    t.field({
      type: ApplicationEventUnion,
      description,
      args: {
        filter: t.arg(FILTER_ARGUMENT),
        afterSequence: t.arg({
          type: 'SafeInt',
          description: 'Sends everything after this sequence first. Without it, only new events come.',
        }),
      },
      subscribe: (_, args, { services, caller }) => services.subscriptions.open(caller, permission, args),
      resolve: (event: StoredEvent) => event,
    }),
  );
}

addSubscription(
  'auditEventCreated',
  'read',
  "The platform's events as they are stored, once each and in sequence order.",
);
addSubscription('myAuditEventCreated', 'readOwn', "The calling user's own events as they are stored.");
