import { type GraphQLSchema, getNamedType, isLeafType, isUnionType } from 'graphql';
import type { Question } from '../fixture.js';

/** These follow the clock. */
const UNSTEADY = ['Destination.lagSeconds', 'Destination.previousSecretExpires', 'Retention.cutoff', 'Viewer.expires'];
const MARCH = 'createdAfter: "2026-03-01", createdBefore: "2026-03-05"';

/** Every field at and below the type. */
function everything(type): string {
  if (isLeafType(type)) return '';
  if (isUnionType(type)) {
    const common = type.getTypes()[0].getInterfaces()[0];
    const members = type
      .getTypes()
      .map((member) => `... on ${member} { __typename ${fieldsOf(member, common.getFields())} }`);
    return `{ ... on ${common} { ${fieldsOf(common)} } ${members.join(' ')} }`;
  }
  return `{ ${fieldsOf(type)} }`;
}

function fieldsOf(type, except = {}): string {
  return Object.values(type.getFields())
    .filter(({ name }) => !(name in except) && !UNSTEADY.includes(`${type}.${name}`))
    .map((field) => `${field.name} ${everything(getNamedType(field.type))}`)
    .join(' ');
}

export function questionsFor(schema: GraphQLSchema, { cursor, webhookId, size }): Question[] {
  const whole = (as: string, field: string, args = '') => {
    const type = getNamedType(schema.getQueryType().getFields()[field].type);
    return { as, title: `${field}${args}`, query: `{ ${field}${args} ${everything(type)} }` };
  };
  const ids = (as: string, args: string, field = 'auditEvents') => ({
    as,
    title: `${field}(${args})`,
    query: `{ ${field}(${args}) { totalCount edges { cursor node { ... on AuditEvent { id } } } pageInfo { hasNextPage hasPreviousPage } } }`,
  });
  const route = (as: string, path: string) => ({ as, title: path, path });
  return [
    whole('read', 'auditEventFeed', '(afterSequence: 0, first: 200)'),
    ...['expired-0', 'kept-0'].map((id) => whole('read', 'auditEvent', `(id: "${id}")`)),
    ...['kept-0', 'kept-33', 'kept-40'].map((id) => whole('read', 'inclusionProof', `(id: "${id}")`)),
    whole('read', 'consistencyProof', `(fromSize: 7, toSize: ${size})`),
    ...['read', 'bulk'].flatMap((as) => [
      whole(as, 'checkpoint'),
      whole(as, 'auditEventStats', `(filter: { ${MARCH} }, timeZone: "Asia/Kathmandu")`),
    ]),
    ...['read', 'write', 'admin', 'member', 'bulk'].map((as) => whole(as, 'viewer')),
    ...['apiKeys', 'destinations', 'alertRules'].map((field) => whole('admin', field)),
    whole('admin', 'setAsideEvents', `(destinationId: "${webhookId}")`),
    ...['platforms', 'retention'].map((field) => whole('operator', field)),
    ids('read', 'first: 200'),
    ids('read', `first: 10, after: "${cursor}"`),
    ids('read', `last: 10, before: "${cursor}"`),
    ids('member', 'first: 200', 'myAuditEvents'),
    ...[
      'search: "jose"',
      'search: "leaver"',
      'action: ["flow.run.*"]',
      'name: [FOLDER_CREATED]',
      'ip: ["2001:db8::/32"]',
    ].map((filter) => ids('read', `filter: { ${filter} }`)),
    // Rare in the indexed segment, so that the index answers.
    ...[
      'search: "needle zurich"',
      'search: "absent"',
      'projectId: ["rare"]',
      'resourceType: ["clock"]',
      'ip: ["192.0.2.0/24"]',
      'action: ["tick.*"], status: [FAILURE]',
    ].map((filter) => ids('bulk', `filter: { ${filter} }`)),
    whole('bulk', 'inclusionProof', '(id: "b4199")'),
    route('read', '/v1/audit-events?limit=100'),
    route('read', '/api/v1/audit-logs'),
    route('member', '/api/audit-logs'),
    // Last, since each adds an event.
    route('read', '/v1/export'),
    route('read', '/v1/export?format=csv'),
  ];
}
