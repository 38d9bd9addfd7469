import { changedItems, type FieldChange } from '../../catalog/changes.js';
import { at, displayNameOf } from '../../catalog/payload-values.js';
import { remembered } from '../../foundation/remembered.js';
import { builder } from '../builder.js';
import { asRecord, reference, required, text, texts, time } from './payload-fields.js';

const created = time('created', 'When the record was created.');
const updated = time('updated', 'When the record last changed.');
const name = (description: string) => ({ description, nullable: true as const, resolve: displayNameOf });

export const Folder = builder.objectRef<unknown>('Folder').implement({
  description: 'A folder of flows, as the payload describes it.',
  fields: (t) => ({
    id: t.id(required('id', 'The id of the folder.')),
    displayName: t.string(name('The name of the folder.')),
    created: t.field(created),
    updated: t.field(updated),
  }),
});

export const AppConnection = builder.objectRef<unknown>('AppConnection').implement({
  description: 'A connection to another service, without its credential.',
  fields: (t) => ({
    id: t.id(required('id', 'The id of the connection.')),
    displayName: t.string(name('The name of the connection, which older payloads call `name`.')),
    externalId: t.string(text('externalId', 'The id that flows refer to the connection by.')),
    pieceName: t.string(text('pieceName', 'The integration that it connects.')),
    status: t.string(text('status', 'Its state, such as ACTIVE. New values may appear.')),
    type: t.string(text('type', 'How it authenticates, such as OAUTH2. New values may appear.')),
    created: t.field(created),
    updated: t.field(updated),
  }),
});

export const Variable = builder.objectRef<unknown>('Variable').implement({
  description: 'A project variable, without its value.',
  fields: (t) => ({
    id: t.id(required('id', 'The id of the variable.')),
    name: t.string(name('The name of the variable.')),
    created: t.field(created),
    updated: t.field(updated),
  }),
});

export const UserAccount = builder.objectRef<unknown>('UserAccount').implement({
  description: "A user as the payload describes them, which may differ from today's directory entry.",
  fields: (t) => ({
    id: t.id(reference('id', 'The id of the user.')),
    email: t.string(text('email', 'Their email address.')),
    firstName: t.string(text('firstName', 'Their first name.')),
    lastName: t.string(text('lastName', 'Their last name.')),
  }),
});

export const SigningKey = builder.objectRef<unknown>('SigningKey').implement({
  description: "One of the application's signing keys, without its private part.",
  fields: (t) => ({
    id: t.id(required('id', 'The id of the key.')),
    displayName: t.string(name('The name of the key.')),
    created: t.field(created),
    updated: t.field(updated),
  }),
});

export const ProjectRole = builder.objectRef<unknown>('ProjectRole').implement({
  description: 'A role that project members can hold.',
  fields: (t) => ({
    id: t.id(required('id', 'The id of the role.')),
    name: t.string(name('The name of the role.')),
    permissions: t.stringList(texts('permissions', 'What the role allows.')),
    platformId: t.id(reference('platformId', 'The platform that defines the role.')),
    created: t.field(created),
    updated: t.field(updated),
  }),
});

export const ProjectRelease = builder.objectRef<unknown>('ProjectRelease').implement({
  description: 'A release of a project.',
  fields: (t) => ({
    id: t.id(reference('id', 'The id of the release.')),
    name: t.string(name('The name of the release.')),
    type: t.string(text('type', 'Where it came from, such as GIT. New values may appear.')),
    description: t.string(text('description', 'The release notes.')),
    projectId: t.id(reference('projectId', 'The project that was released.')),
    importedByUser: t.field({
      type: UserAccount,
      nullable: true,
      description: 'Who imported the release.',
      resolve: (release) => asRecord(at(release, 'importedByUser')),
    }),
  }),
});

const FieldChangeKind = builder.enumType('FieldChangeKind', {
  description: 'How a field differs between `before` and `after`.',
  values: {
    ADDED: { description: 'Only `after` has the field.' },
    REMOVED: { description: 'Only `before` has the field.' },
    CHANGED: { description: 'Both have the field, with different values.' },
  },
});

const itemsOf = remembered(changedItems);

export const FieldChangeType = builder.objectRef<FieldChange>('FieldChange').implement({
  description: 'One field that differs between `before` and `after`.',
  fields: (t) => ({
    path: t.exposeString('path', { description: 'Its keys, joined with dots. Empty for the value as a whole.' }),
    kind: t.expose('kind', { type: FieldChangeKind, description: 'How it differs.' }),
    before: t.expose('before', { type: 'JSON', nullable: true, description: 'The old value.' }),
    after: t.expose('after', { type: 'JSON', nullable: true, description: 'The new value.' }),
    added: t.field({
      type: ['JSON'],
      nullable: { list: true, items: true },
      description: 'For a list, the items that only the new one has. Null for any other value.',
      resolve: (change) => itemsOf(change)?.added,
    }),
    removed: t.field({
      type: ['JSON'],
      nullable: { list: true, items: true },
      description: 'For a list, the items that only the old one has. Null for any other value.',
      resolve: (change) => itemsOf(change)?.removed,
    }),
  }),
});
