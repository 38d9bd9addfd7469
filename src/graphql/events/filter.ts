import { builder } from '../builder.js';
import { EventName, EventStatus } from './audit-event.js';

export const AuditEventFilter = builder.inputType('AuditEventFilter', {
  description:
    "Fields combine with AND, a list's values with OR. Null, an empty list and an empty string do not filter.",
  fields: (t) => ({
    action: t.stringList({ description: 'Exact actions, or families such as "flow.run.*".' }),
    name: t.field({ type: [EventName], description: 'Catalogued actions.' }),
    projectId: t.idList({ description: 'Projects.' }),
    userId: t.idList({ description: 'Users who acted.' }),
    resourceType: t.stringList({ description: 'Kinds of resource.' }),
    resourceId: t.idList({ description: 'Resources.' }),
    status: t.field({ type: [EventStatus], description: 'Outcomes.' }),
    ip: t.stringList({ description: 'Addresses or CIDR ranges.' }),
    createdAfter: t.field({ type: 'DateTime', description: 'The earliest `created`, inclusive.' }),
    createdBefore: t.field({ type: 'DateTime', description: 'The latest `created`, inclusive.' }),
    search: t.string({
      description:
        'Words that must each occur, as any part of a name, email, id, address, action, description or summary. Case and accents are ignored.',
    }),
    query: t.string({
      description:
        'One line in the query language, such as `actor:ada@example.com -action:flow.run.* data.amount:>1000`. A bare word also finds whole words in the payload. See docs/query.md.',
    }),
  }),
});

export const FILTER_ARGUMENT = { type: AuditEventFilter, description: 'Which events to include.' };
