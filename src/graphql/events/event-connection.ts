import type { EventPage, ReadPermission } from '../../events/reader.js';
import { encodeCursor } from '../../log/browsing/cursor.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { builder } from '../builder.js';
import { ApplicationEventUnion } from './event-members.js';
import { FILTER_ARGUMENT } from './filter.js';
import { ShortenedPage } from './shortened-page.js';

const cursorOf = (event: StoredEvent | undefined) => (event ? encodeCursor(event) : null);

type Page = ShortenedPage<EventPage>;

const PageInfo = builder.objectRef<EventPage>('PageInfo').implement({
  description: 'Where a page lies in its list.',
  fields: (t) => ({
    hasNextPage: t.exposeBoolean('hasNextPage', { description: 'Whether older events follow.' }),
    hasPreviousPage: t.exposeBoolean('hasPreviousPage', { description: 'Whether newer events precede.' }),
    startCursor: t.string({
      nullable: true,
      description: 'Pass as `before` for newer events.',
      resolve: ({ events }) => cursorOf(events[0]),
    }),
    endCursor: t.string({
      nullable: true,
      description: 'Pass as `after` for older events.',
      resolve: ({ events }) => cursorOf(events.at(-1)),
    }),
  }),
});

const Edge = builder.objectRef<StoredEvent>('AuditEventEdge').implement({
  description: 'An event and its place in the list.',
  fields: (t) => ({
    cursor: t.string({ description: 'Opaque, and valid for any filter.', resolve: (event) => encodeCursor(event) }),
    node: t.field({ type: ApplicationEventUnion, description: 'The event.', resolve: (event) => event }),
  }),
});

const Connection = builder.objectRef<Page>('AuditEventConnection').implement({
  description: 'A page of events, newest first. A page of large events may end early, with `hasNextPage` true.',
  fields: (t) => ({
    edges: t.field({
      type: [Edge],
      description: 'The events with their cursors.',
      resolve: (page, _args, _context, info) => page.list(info),
    }),
    nodes: t.field({
      type: [ApplicationEventUnion],
      description: 'The events.',
      resolve: (page, _args, _context, info) => page.list(info),
    }),
    pageInfo: t.field({ type: PageInfo, description: 'How to go on.', resolve: (page) => page.settled() }),
    totalCount: t.field({
      type: 'SafeInt',
      description: 'The exact number of matching events. Computed only when selected.',
      resolve: ({ whole }) => whole.totalCount(),
    }),
    lastSequence: t.field({
      type: 'SafeInt',
      description: 'The end of the log when the page was read. Subscribe after it to miss and repeat nothing.',
      resolve: ({ whole }) => whole.lastSequence,
    }),
  }),
});

function shorten(page: EventPage, events: StoredEvent[]): EventPage {
  return { ...page, events, [page.backward ? 'hasPreviousPage' : 'hasNextPage']: true };
}

function addConnection(name: string, permission: ReadPermission, description: string): void {
  builder.queryField(name, (t) =>
    t.field({
      type: Connection,
      description,
      args: {
        filter: t.arg(FILTER_ARGUMENT),
        first: t.arg.int({ description: 'How many of the newest events to return. 50 by default.' }),
        after: t.arg.string({ description: 'Only events older than this cursor.' }),
        last: t.arg.int({ description: 'How many of the oldest events to return.' }),
        before: t.arg.string({ description: 'Only events newer than this cursor.' }),
      },
      resolve: async (_, args, { services, caller, meter }) =>
        new ShortenedPage(await services.reader.page(caller, permission, args), meter, shorten),
    }),
  );
}

addConnection('auditEvents', 'read', "The platform's events, by `created` and then `sequence`, newest first.");
addConnection('myAuditEvents', 'readOwn', "The calling user's own events, newest first.");

builder.queryField('auditEvent', (t) =>
  t.field({
    type: ApplicationEventUnion,
    nullable: true,
    description: 'One event, or null if the platform has none with this id.',
    args: { id: t.arg.id({ required: true, description: "The event's id." }) },
    resolve: (_, { id }, { services, caller }) => services.reader.find(caller, id),
  }),
);
