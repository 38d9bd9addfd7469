import type { ReadPermission } from '../../events/reader.js';
import type { FeedPage } from '../../log/browsing/feed.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { builder } from '../builder.js';
import { ApplicationEventUnion } from './event-members.js';
import { FILTER_ARGUMENT } from './filter.js';
import { ShortenedPage } from './shortened-page.js';

const Feed = builder.objectRef<ShortenedPage<FeedPage>>('AuditEventFeed').implement({
  description: 'The next stretch of the log, oldest first.',
  fields: (t) => ({
    events: t.field({
      type: [ApplicationEventUnion],
      description: 'May be empty before the end is reached.',
      resolve: (page, _args, _context, info) => page.list(info),
    }),
    lastSequence: t.field({
      type: 'SafeInt',
      description: 'Pass as `afterSequence` next time. It advances past events that the filter skips.',
      resolve: async (page) => (await page.settled()).lastSequence,
    }),
    caughtUp: t.boolean({
      description: 'Whether the end of the log was reached.',
      resolve: async (page) => (await page.settled()).caughtUp,
    }),
  }),
});

function shorten(page: FeedPage, events: StoredEvent[]): FeedPage {
  return { events, lastSequence: events.at(-1)?.sequence ?? page.lastSequence, caughtUp: false };
}

builder.queryField('auditEventFeed', (t) =>
  t.field({
    type: Feed,
    description: 'Events in sequence order, for a poller that must see each one exactly once.',
    args: {
      filter: t.arg(FILTER_ARGUMENT),
      afterSequence: t.arg({ type: 'SafeInt', description: 'Where the last read ended. 0 by default.' }),
      first: t.arg.int({ description: 'How many events to return at most. 50 by default.' }),
    },
    resolve: async (_, args, { services, caller, meter }) =>
      new ShortenedPage(await services.reader.feed(caller, args), meter, shorten),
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
