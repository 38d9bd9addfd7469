import { changesOf, MAX_CHANGES } from '../../catalog/changes.js';
import { type MemberName, memberOf } from '../../catalog/members.js';
import { at } from '../../catalog/payload-values.js';
import { remembered } from '../../foundation/remembered.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { builder } from '../builder.js';
import { AuditEventInterface } from './audit-event.js';
import { NodeInterface } from './node.js';
import { asRecord, json, quantity, required, text } from './payload-fields.js';
import { Flow, FlowOperation, FlowRun, FlowVersion, flowOf } from './payload-flows.js';
import {
  AppConnection,
  FieldChangeType,
  Folder,
  ProjectRelease,
  ProjectRole,
  SigningKey,
  UserAccount,
  Variable,
} from './payload-records.js';

function member(variant: MemberName, description: string) {
  return { variant, description, interfaces: [AuditEventInterface, NodeInterface] };
}

/** A record that the member's shape requires of the payload. */
function record<Type>(key: string, type: Type, description: string) {
  return { type, description, resolve: (event: StoredEvent) => at(event.data, key) };
}

function optionalRecord<Type>(key: string, type: Type, description: string) {
  return { type, description, nullable: true as const, resolve: (event: StoredEvent) => asRecord(at(event.data, key)) };
}

/** Turns a field of a record into a field of the event whose payload is that record. */
function ofData<Options, Value>({ resolve, ...options }: Options & { resolve: (record: unknown) => Value }) {
  return { ...options, resolve: (event: StoredEvent) => resolve(event.data) };
}

const flow = { type: Flow, description: 'The flow.', resolve: remembered((event: StoredEvent) => flowOf(event.data)) };
const flowVersion = optionalRecord('flowVersion', FlowVersion, 'The version concerned; for an edit, as it was before.');
const account = optionalRecord('user', UserAccount, 'The user as `data.user` describes them.');

const FlowCreatedEvent = builder.prismaObject('AuditEvent', {
  ...member('FlowCreatedEvent', 'A flow was created.'),
  fields: (t) => ({ flow: t.field(flow), flowVersion: t.field(flowVersion) }),
});

const FlowDeletedEvent = builder.prismaObject('AuditEvent', {
  ...member('FlowDeletedEvent', 'A flow was deleted.'),
  fields: (t) => ({ flow: t.field(flow), flowVersion: t.field(flowVersion) }),
});

const FlowUpdatedEvent = builder.prismaObject('AuditEvent', {
  ...member('FlowUpdatedEvent', 'A flow was edited.'),
  fields: (t) => ({
    flow: t.field(flow),
    flowVersion: t.field(flowVersion),
    request: t.field(record('request', FlowOperation, 'The edit.')),
  }),
});

const FlowLifecycleEvent = builder.prismaObject('AuditEvent', {
  ...member('FlowLifecycleEvent', 'A flow was published, activated or deactivated.'),
  fields: (t) => ({ flow: t.field(flow), flowVersion: t.field(flowVersion) }),
});

const FlowRunEvent = builder.prismaObject('AuditEvent', {
  ...member('FlowRunEvent', 'A flow run started, finished, resumed or was retried.'),
  fields: (t) => ({ flowRun: t.field(record('flowRun', FlowRun, 'The run.')) }),
});

const FolderEvent = builder.prismaObject('AuditEvent', {
  ...member('FolderEvent', 'A folder was created, updated or deleted.'),
  fields: (t) => ({ folder: t.field(record('folder', Folder, 'The folder.')) }),
});

const ConnectionEvent = builder.prismaObject('AuditEvent', {
  ...member('ConnectionEvent', 'A connection was saved or deleted.'),
  fields: (t) => ({ connection: t.field(record('connection', AppConnection, 'The connection.')) }),
});

const VariableEvent = builder.prismaObject('AuditEvent', {
  ...member('VariableEvent', 'A variable was saved, deleted or had its value revealed.'),
  fields: (t) => ({ variable: t.field(record('variable', Variable, 'The variable.')) }),
});

const SignUpEvent = builder.prismaObject('AuditEvent', {
  ...member('SignUpEvent', 'A user signed up.'),
  fields: (t) => ({
    source: t.string(ofData(text('source', 'How they signed up, such as credentials, sso or managed.'))),
    account: t.field(account),
  }),
});

const AuthenticationEvent = builder.prismaObject('AuditEvent', {
  ...member('AuthenticationEvent', 'A user signed in, reset their password or verified their email.'),
  fields: (t) => ({ account: t.field(account) }),
});

const SigningKeyEvent = builder.prismaObject('AuditEvent', {
  ...member('SigningKeyEvent', 'A signing key was created.'),
  fields: (t) => ({ signingKey: t.field(record('signingKey', SigningKey, 'The key.')) }),
});

const ProjectRoleEvent = builder.prismaObject('AuditEvent', {
  ...member('ProjectRoleEvent', 'A project role was created, updated or deleted.'),
  fields: (t) => ({ projectRole: t.field(record('projectRole', ProjectRole, 'The role.')) }),
});

const ProjectReleaseEvent = builder.prismaObject('AuditEvent', {
  ...member('ProjectReleaseEvent', 'A project release was created.'),
  fields: (t) => ({ release: t.field(record('release', ProjectRelease, 'The release.')) }),
});

const ProjectReplacedEvent = builder.prismaObject('AuditEvent', {
  ...member('ProjectReplacedEvent', 'The contents of a project were replaced.'),
  fields: (t) => ({
    outcome: t.string(ofData(required('outcome', 'How the replacement ended.'))),
    failedCount: t.float(ofData(quantity('failedCount', 'How many items could not be applied.'))),
    durationMs: t.float(ofData(quantity('durationMs', 'How long it took, in milliseconds.'))),
    applied: t.field(ofData(json('applied', 'How many items of each kind were applied.'))),
  }),
});

const changesOfEvent = remembered((event: StoredEvent) => changesOf(event.data));

const ResourceEvent = builder.prismaObject('AuditEvent', {
  ...member('ResourceEvent', 'An action outside the catalogue that names a resource.'),
  fields: (t) => ({
    before: t.field(ofData(json('before', 'The resource before the action.'))),
    after: t.field(ofData(json('after', 'The resource after the action.'))),
    changes: t.field({
      type: [FieldChangeType],
      description: `The fields that differ between before and after, ${MAX_CHANGES} at most.`,
      resolve: changesOfEvent,
    }),
  }),
});

const GenericEvent = builder.prismaObject('AuditEvent', {
  ...member('GenericEvent', 'Any other event, or a catalogued one whose payload does not fit its shape.'),
});

const members = {
  FlowCreatedEvent,
  FlowDeletedEvent,
  FlowUpdatedEvent,
  FlowLifecycleEvent,
  FlowRunEvent,
  FolderEvent,
  ConnectionEvent,
  VariableEvent,
  SignUpEvent,
  AuthenticationEvent,
  SigningKeyEvent,
  ProjectRoleEvent,
  ProjectReleaseEvent,
  ProjectReplacedEvent,
  ResourceEvent,
  GenericEvent,
} satisfies Record<MemberName, unknown>;

export const ApplicationEventUnion = builder.unionType('ApplicationEvent', {
  description: 'An audit event, typed by the shape of its payload. Every member implements AuditEvent.',
  types: Object.values(members),
  resolveType: (event) => memberOf(event),
});
