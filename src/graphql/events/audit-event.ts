import { isReceipt } from '../../access/receipt.js';
import { ApplicationEventName, eventNameOf } from '../../catalog/actions.js';
import { impersonatorOf, targetsOf } from '../../catalog/envelope.js';
import { memberOf } from '../../catalog/members.js';
import { isActorKept, isPartlyErased, summaryOf } from '../../log/stored-event.js';
import { builder } from '../builder.js';
import { Project, User } from '../tenants/directory.js';
import { PersonType, TargetType } from './envelope.js';
import { NodeInterface } from './node.js';

export const EventStatus = builder.enumType('EventStatus', {
  description: 'How the action ended.',
  values: {
    SUCCESS: { description: 'It worked. The default.' },
    FAILURE: { description: 'It failed or was refused.' },
    PENDING: { description: 'It had not ended when it was recorded.' },
  } as const,
});

export const EventName = builder.enumType('ApplicationEventName', {
  description: 'The catalogued actions.',
  values: Object.fromEntries(
    Object.entries(ApplicationEventName).map(([name, action]) => [name, { description: `The action \`${action}\`.` }]),
  ),
});

const optional = (description: string) => ({ nullable: true as const, description });

export const AuditEventInterface = builder.prismaInterface('AuditEvent', {
  name: 'AuditEvent',
  description: 'What every event has. `... on AuditEvent { id action }` reads any member of ApplicationEvent.',
  interfaces: [NodeInterface],
  resolveType: (event) => memberOf(event),
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Unique within the platform, and the same in REST, exports and deliveries.' }),
    platformId: t.exposeID('platformId', { description: 'The tenant.' }),
    sequence: t.expose('sequence', {
      type: 'SafeInt',
      description: '1, 2, 3, ... per platform, in commit order. 0 in the answer to a RECORD key.',
    }),
    action: t.exposeString('action', { description: 'What happened, such as "flow.created".' }),
    name: t.field({
      type: EventName,
      ...optional('The action as an enum value; null outside the catalogue.'),
      resolve: (event) => eventNameOf(event.action),
    }),
    created: t.expose('created', { type: 'DateTime', description: 'When it happened.' }),
    received: t.expose('received', { type: 'DateTime', description: 'When it was stored.' }),
    status: t.expose('status', { type: EventStatus, description: 'How the action ended.' }),
    summary: t.string({ description: 'One sentence for people to read.', resolve: summaryOf }),
    description: t.exposeString('description', optional("The recording service's own words.")),
    projectId: t.exposeID('projectId', optional('The project that it happened in.')),
    projectDisplayName: t.exposeString('projectDisplayName', optional("The project's name at the time.")),
    userId: t.exposeID('userId', optional('The user who acted.')),
    userEmail: t.exposeString('userEmail', optional("The user's email address at the time.")),
    userName: t.exposeString('userName', optional("The user's name at the time.")),
    ip: t.exposeString('ip', optional('The bare address of the user, or the text as sent if it held no address.')),
    userAgent: t.exposeString('userAgent', optional("The user's browser or client.")),
    resourceType: t.exposeString('resourceType', optional('The kind of thing acted on, such as "flow".')),
    resourceId: t.exposeID('resourceId', optional('The thing acted on.')),
    resourceName: t.exposeString('resourceName', optional("The thing's name at the time.")),
    actorType: t.exposeString('actorType', optional('The kind of actor, such as "user", "api_key" or "agent".')),
    impersonator: t.field({
      type: PersonType,
      ...optional('Who really acted, in the name of the user.'),
      resolve: impersonatorOf,
    }),
    targets: t.field({ type: [TargetType], description: 'Things acted on besides the resource.', resolve: targetsOf }),
    requestId: t.exposeID('requestId', optional('Shared by the events of one request or job.')),
    data: t.expose('data', { type: 'JSON', description: 'The whole payload, with secrets redacted.' }),
    recordedBy: t.exposeString('recordedBy', {
      description: 'The credential that recorded it: `key:ID`, `user:ID`, `operator`, `cli`, `host` or `system`.',
    }),
    recordedByName: t.exposeString('recordedByName', optional('The name of the API key that recorded it.')),
    imported: t.exposeBoolean('imported', { description: 'Whether it came from a file rather than as it happened.' }),
    erased: t.boolean({
      description: 'Whether an erasure has removed all or some of its details and payload.',
      resolve: (event) => event.erasedBy !== null,
    }),
    partlyErased: t.boolean({
      description: "Whether an erasure has left some details. The erasure's signed record vouches for them.",
      resolve: isPartlyErased,
    }),
    user: t.field({
      type: User,
      ...optional("Today's directory entry for `userId`. Null once that user has been erased."),
      resolve: (event, _, { services }) =>
        // After an erasure, the id may belong to someone else.
        event.userId !== null && isActorKept(event) && !isReceipt(event)
          ? services.names.currentUser(event.platformId, event.userId)
          : null,
    }),
    project: t.field({
      type: Project,
      ...optional("Today's directory entry for `projectId`."),
      resolve: ({ platformId, projectId, sequence }, _, { services }) =>
        projectId === null || isReceipt({ sequence }) ? null : services.names.currentProject(platformId, projectId),
    }),
  }),
});
