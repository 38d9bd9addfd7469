import { scopesOf } from '../../access/caller.js';
import type { ApiKey as ApiKeyRow } from '../../generated/prisma/client.js';
import { builder } from '../builder.js';

export const ApiKeyScope = builder.enumType('ApiKeyScope', {
  description: 'What a key may do within its platform.',
  values: {
    WRITE: { description: 'Record events and update the directory.' },
    READ: { description: 'Read, export and subscribe.' },
    ADMIN: { description: 'Read, and manage keys, destinations and alert rules.' },
    RECORD: {
      description:
        'Record events. A key with no other scope learns nothing that it did not send: its events come back with the sequence 0 and without anything from the directory.',
    },
  } as const,
});

const ApiKey = builder.prismaObject('ApiKey', {
  description: 'An API key. Its secret is stored only as a hash.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Events that the key records carry it as `recordedBy: "key:ID"`.' }),
    name: t.exposeString('name', { description: 'For people to read.' }),
    platformId: t.exposeID('platformId', {
      nullable: true,
      description: 'Null for a key that records to any platform.',
    }),
    scopes: t.field({
      type: [ApiKeyScope],
      description: 'What it may do.',
      resolve: scopesOf,
    }),
    hint: t.exposeString('hint', { description: 'The last four characters of the secret.' }),
    created: t.expose('created', { type: 'DateTime', description: 'When it was created.' }),
    revoked: t.expose('revoked', { type: 'DateTime', nullable: true, description: 'When it was revoked.' }),
    expires: t.expose('expires', { type: 'DateTime', nullable: true, description: 'When it stops working, if ever.' }),
    lastUsed: t.expose('lastUsed', {
      type: 'DateTime',
      nullable: true,
      description: 'When it was last accepted, to within a minute. An open subscription counts.',
    }),
  }),
});

const CreateApiKeyInput = builder.inputType('CreateApiKeyInput', {
  description: 'A new API key.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'Kept on every event that the key records.' }),
    scopes: t.field({ type: [ApiKeyScope], required: true, description: 'At least one.' }),
    platformId: t.id({
      description: 'An operator who names no platform here or in a header gets a RECORD or WRITE key for all.',
    }),
    expires: t.field({ type: 'DateTime', description: 'When it stops working. Never by default.' }),
  }),
});

const CreateApiKeyPayload = builder.objectRef<{ key: ApiKeyRow; secret: string }>('CreateApiKeyPayload').implement({
  description: 'A key that was just created.',
  fields: (t) => ({
    id: t.id({ description: "The key's id.", resolve: ({ key }) => key.id }),
    secret: t.exposeString('secret', { description: 'The bearer credential. It is never shown again.' }),
    apiKey: t.expose('key', { type: ApiKey, description: 'The key as `apiKeys` lists it.' }),
  }),
});

builder.queryField('apiKeys', (t) =>
  t.field({
    type: [ApiKey],
    description:
      "The platform's keys, revoked ones too, oldest first. An operator who names no platform gets the keys for all platforms. Needs ADMIN.",
    resolve: (_, _args, { services, caller }) => services.apiKeys.list(caller),
  }),
);

builder.mutationFields((t) => ({
  createApiKey: t.field({
    type: CreateApiKeyPayload,
    description: 'Creates an API key. Needs ADMIN.',
    args: { input: t.arg({ type: CreateApiKeyInput, required: true, description: 'The key.' }) },
    resolve: (_, { input }, { services, caller }) => services.apiKeys.create(caller, input),
  }),
  revokeApiKey: t.boolean({
    description: 'Revokes a key and ends its subscriptions. False if there is no such active key. Needs ADMIN.',
    args: { id: t.arg.id({ required: true, description: "The key's id." }) },
    resolve: (_, { id }, { services, caller }) => services.apiKeys.revoke(caller, id),
  }),
}));
