import { nodeIdOf } from '../../../src/graphql/events/node.js';
import { CreateApiKeyDocument } from '../../generated/operations.js';
import { createTenant } from '../../support/api.js';
import { ALL_READERS, type FieldRule, MANAGERS, RECORDERS, USERS, WRITERS } from '../field-rule.js';

const EVENT = '... on AuditEvent { id platformId userId }';

export const rules: Record<string, FieldRule> = {
  viewer: { allowed: [...RECORDERS, ...ALL_READERS, ...USERS], operation: () => '{ viewer { kind platform { id } } }' },
  auditEvents: {
    allowed: ALL_READERS,
    gated: true,
    operation: () => `{ auditEvents { totalCount nodes { ${EVENT} } } }`,
  },
  myAuditEvents: { allowed: USERS, gated: true, operation: () => `{ myAuditEvents { nodes { ${EVENT} } } }` },
  auditEvent: {
    allowed: ALL_READERS,
    gated: true,
    operation: () => `{ auditEvent(id: "marker") { ${EVENT} } }`,
    reached: (event) => event !== null,
  },
  node: {
    allowed: ALL_READERS,
    gated: true,
    operation: ({ id }) => `{ node(nodeId: "${nodeIdOf({ platformId: id, id: 'marker' })}") { ${EVENT} } }`,
    reached: (event) => event !== null,
  },
  auditEventFeed: { allowed: ALL_READERS, gated: true, operation: () => `{ auditEventFeed { events { ${EVENT} } } }` },
  auditEventStats: {
    allowed: [...ALL_READERS, 'member'],
    gated: true,
    operation: () => '{ auditEventStats { total byUser { value } } }',
  },
  auditEventCreated: {
    allowed: ALL_READERS,
    gated: true,
    operation: () => `subscription { auditEventCreated(afterSequence: 0) { ${EVENT} } }`,
  },
  myAuditEventCreated: {
    allowed: USERS,
    gated: true,
    operation: () => `subscription { myAuditEventCreated(afterSequence: 0) { ${EVENT} } }`,
  },
  recordEvent: {
    allowed: RECORDERS,
    operation: () => `mutation { recordEvent(input: {action: "a"}) { event { ${EVENT} } } }`,
  },
  recordEvents: {
    allowed: RECORDERS,
    operation: () => 'mutation { recordEvents(inputs: [{action: "a"}]) { recorded } }',
  },
  upsertUser: { allowed: WRITERS, operation: () => 'mutation { upsertUser(input: {id: "u"}) { id } }' },
  upsertProject: {
    allowed: WRITERS,
    operation: () => 'mutation { upsertProject(input: {id: "p", displayName: "P"}) { id } }',
  },
  platforms: { allowed: ['operator'], operation: () => '{ platforms { id } }' },
  upsertPlatform: {
    allowed: ['operator'],
    operation: ({ id }) => `mutation { upsertPlatform(input: {id: "${id}", name: "Renamed"}) { id } }`,
  },
  deletePlatform: {
    allowed: ['operator'],
    operation: async ({ operator }) => `mutation { deletePlatform(id: "${(await createTenant(operator.url)).id}") }`,
    reached: (deleted) => deleted === true,
  },
  apiKeys: { allowed: MANAGERS, operation: () => '{ apiKeys { platformId } }' },
  createApiKey: {
    allowed: MANAGERS,
    operation: () => 'mutation { createApiKey(input: {name: "k", scopes: [READ]}) { apiKey { platformId } } }',
  },
  createViewerSession: {
    allowed: ['operator', 'admin'],
    operation: () => 'mutation { createViewerSession(input: {user: {id: "u"}}) { expires } }',
  },
  revokeViewerSessions: {
    allowed: ['operator', 'admin'],
    operation: () => 'mutation { revokeViewerSessions(userId: "u") }',
  },
  revokeApiKey: {
    allowed: MANAGERS,
    async operation({ admin }) {
      const { createApiKey } = await admin.request(CreateApiKeyDocument, { input: { name: 'k', scopes: ['READ'] } });
      return `mutation { revokeApiKey(id: "${createApiKey.id}") }`;
    },
    reached: (revoked) => revoked === true,
  },
};
