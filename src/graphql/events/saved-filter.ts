import { parseTime } from '../../catalog/time.js';
import { type FilterInput, parseStatus } from '../../log/filters/filter.js';
import { builder } from '../builder.js';
import { EventName, EventStatus } from './audit-event.js';

const optional = (description: string) => ({ nullable: true as const, description });

export const SavedFilter = builder.objectRef<FilterInput>('SavedFilter').implement({
  description: 'A stored AuditEventFilter, which can be sent back as one. A field that does not filter is null.',
  fields: (t) => ({
    action: t.exposeStringList('action', optional('Exact actions, or families such as "flow.run.*".')),
    name: t.expose('name', { type: [EventName], ...optional('Catalogued actions.') }),
    projectId: t.exposeIDList('projectId', optional('Projects.')),
    userId: t.exposeIDList('userId', optional('Users who acted.')),
    resourceType: t.exposeStringList('resourceType', optional('Kinds of resource.')),
    resourceId: t.exposeIDList('resourceId', optional('Resources.')),
    status: t.field({
      type: [EventStatus],
      ...optional('Outcomes.'),
      resolve: ({ status }) => status?.map((value) => parseStatus(value, 'filter.status')),
    }),
    ip: t.exposeStringList('ip', optional('Addresses or CIDR ranges.')),
    createdAfter: t.field({
      type: 'DateTime',
      ...optional('The earliest `created`, inclusive.'),
      resolve: ({ createdAfter }) => (createdAfter ? parseTime(createdAfter, 'filter.createdAfter') : null),
    }),
    createdBefore: t.field({
      type: 'DateTime',
      ...optional('The latest `created`, inclusive.'),
      resolve: ({ createdBefore }) => (createdBefore ? parseTime(createdBefore, 'filter.createdBefore') : null),
    }),
    search: t.exposeString('search', optional('Words that must each occur.')),
    query: t.exposeString('query', optional('One line in the query language.')),
  }),
});
