import { builder } from '../builder.js';

const PlatformPlan = builder.objectRef<{ auditLogEnabled: boolean }>('PlatformPlan').implement({
  description: "What a platform's plan includes.",
  fields: (t) => ({
    auditLogEnabled: t.exposeBoolean('auditLogEnabled', {
      description: 'Whether events can be read, exported and delivered. They are recorded either way.',
    }),
  }),
});

export const Platform = builder.prismaObject('Platform', {
  description: 'A tenant, with a log of its own.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Chosen by the operator.' }),
    name: t.exposeString('name', { description: 'For people to read.' }),
    plan: t.field({
      type: PlatformPlan,
      description: 'Only the operator changes it.',
      resolve: (platform) => platform,
    }),
    retentionDays: t.exposeInt('retentionDays', {
      nullable: true,
      description: "Days after which events are purged. Null means the service's default.",
    }),
    legalHold: t.exposeBoolean('legalHold', { description: 'Suspends purging, erasure and deletion.' }),
    recordReads: t.exposeBoolean('recordReads', {
      description: "Whether every credential's reading is recorded, as a viewer session's always is.",
    }),
    inferEnvelope: t.exposeBoolean('inferEnvelope', {
      description:
        "Whether `fallbackRequestId`, and other products' columns such as `requestId`, fill the envelope. That makes version 2 leaves, so it is off for a platform that the first release created.",
    }),
    created: t.expose('created', { type: 'DateTime', description: 'When the platform was created.' }),
  }),
});

const UpsertPlatformInput = builder.inputType('UpsertPlatformInput', {
  description: 'A platform. A field that is left out keeps its value.',
  fields: (t) => ({
    id: t.id({ required: true, description: 'Letters, digits, dots, dashes and underscores.' }),
    name: t.string({ description: 'The id by default.' }),
    auditLogEnabled: t.boolean({ description: 'True for a new platform.' }),
    retentionDays: t.int({ description: "Null returns to the service's default." }),
    legalHold: t.boolean({ description: 'False for a new platform.' }),
    recordReads: t.boolean({ description: 'False for a new platform.' }),
    inferEnvelope: t.boolean({ description: 'True for a new platform.' }),
  }),
});

builder.queryField('platforms', (t) =>
  t.field({
    type: [Platform],
    description: 'Every platform, by id. Operator only.',
    resolve: (_, _args, { services, caller }) => services.platforms.list(caller),
  }),
);

builder.mutationFields((t) => ({
  upsertPlatform: t.field({
    type: Platform,
    description: 'Creates or changes a platform. Operator only.',
    args: { input: t.arg({ type: UpsertPlatformInput, required: true, description: 'The platform.' }) },
    resolve: (_, { input }, { services, caller }) => services.platforms.upsert(caller, input),
  }),
  deletePlatform: t.boolean({
    description:
      'Deletes a platform with its events, keys and settings, for good. False if there is none. Operator only.',
    args: { id: t.arg.id({ required: true, description: "The platform's id." }) },
    resolve: (_, { id }, { services, caller }) => services.platforms.delete(caller, id),
  }),
}));
