import './destination-controls.js';
import './set-aside-event.js';
import type { DestinationWithSecret } from '../../delivery/destinations.js';
import { builder } from '../builder.js';
import { AuditEventFilter, FILTER_ARGUMENT } from '../events/filter.js';
import { DESTINATION_ID, Destination, DestinationKind, OPTIONS } from './destination-type.js';

const CreateDestinationInput = builder.inputType('CreateDestinationInput', {
  description: 'A new destination.',
  fields: (t) => ({
    kind: t.field({ type: DestinationKind, required: true, description: 'Its protocol, which cannot be changed.' }),
    name: t.string({ required: true, description: 'For people to read.' }),
    url: t.string({
      required: true,
      description:
        'Where events go, as the kind describes. For Splunk, Datadog and OTLP, a URL without a path gets the usual one.',
    }),
    token: t.string({ description: 'The credential, as the kind describes. Stored encrypted and never shown.' }),
    filter: t.field({
      ...FILTER_ARGUMENT,
      description: 'Which events it gets. By default all, or for Slack and email the alerts.',
    }),
    batchSize: t.int(OPTIONS.batchSize),
    intervalSeconds: t.int(OPTIONS.intervalSeconds),
    checkpoints: t.boolean(OPTIONS.checkpoints),
    certificateSha256: t.string(OPTIONS.certificateSha256),
    afterSequence: t.field({
      type: 'SafeInt',
      description: 'Starts after this sequence; 0 sends the whole log. By default only new events are sent.',
    }),
    paused: t.boolean({ description: 'True leaves time to give the receiver its secret. False by default.' }),
  }),
});

const UpdateDestinationInput = builder.inputType('UpdateDestinationInput', {
  description: 'Changes to a destination. A field that is left out keeps its value.',
  fields: (t) => ({
    name: t.string({ description: 'For people to read.' }),
    url: t.string({ description: 'Another host, port or scheme needs `token` too, if one is stored.' }),
    token: t.string({ description: 'Replaces the token. Null removes it.' }),
    filter: t.field({
      type: AuditEventFilter,
      description: 'Replaces the filter, from the position on. Null returns it to the default.',
    }),
    batchSize: t.int(OPTIONS.batchSize),
    intervalSeconds: t.int(OPTIONS.intervalSeconds),
    checkpoints: t.boolean(OPTIONS.checkpoints),
    certificateSha256: t.string(OPTIONS.certificateSha256),
  }),
});

const withSecret = (name: string, description: string) =>
  builder.objectRef<DestinationWithSecret>(name).implement({
    description,
    fields: (t) => ({
      id: t.id({ description: "The destination's id.", resolve: ({ destination }) => destination.id }),
      signingSecret: t.exposeString('signingSecret', {
        nullable: true,
        description: 'Verifies webhooks, and is never shown again. Null for kinds that do not sign.',
      }),
      destination: t.expose('destination', { type: Destination, description: 'As `destinations` lists it.' }),
    }),
  });

const CreateDestinationPayload = withSecret('CreateDestinationPayload', 'A destination that was just created.');
const RotateDestinationSecretPayload = withSecret(
  'RotateDestinationSecretPayload',
  'A destination and its new secret.',
);

const OVERLAP_HOURS = 24;

builder.queryFields((t) => ({
  destinations: t.field({
    type: [Destination],
    description: "The platform's destinations, oldest first. Needs ADMIN.",
    resolve: (_, _args, { services, caller }) => services.delivery.destinations.list(caller),
  }),
  destination: t.field({
    type: Destination,
    nullable: true,
    description: 'One destination. Needs ADMIN.',
    args: { id: t.arg.id(DESTINATION_ID) },
    resolve: (_, { id }, { services, caller }) => services.delivery.destinations.find(caller, id),
  }),
}));

builder.mutationFields((t) => ({
  createDestination: t.field({
    type: CreateDestinationPayload,
    description: 'Creates a destination. Needs ADMIN.',
    args: { input: t.arg({ type: CreateDestinationInput, required: true, description: 'The destination.' }) },
    resolve: (_, { input }, { services, caller }) => services.delivery.destinations.create(caller, input),
  }),
  updateDestination: t.field({
    type: Destination,
    description: 'Changes a destination, which keeps its position. Needs ADMIN.',
    args: {
      id: t.arg.id(DESTINATION_ID),
      input: t.arg({ type: UpdateDestinationInput, required: true, description: 'The changes.' }),
    },
    resolve: (_, { id, input }, { services, caller }) => services.delivery.destinations.update(caller, id, input),
  }),
  rotateDestinationSecret: t.field({
    type: RotateDestinationSecretPayload,
    description: "Replaces a webhook's signing secret. Needs ADMIN.",
    args: {
      id: t.arg.id(DESTINATION_ID),
      overlapHours: t.arg.int({
        defaultValue: OVERLAP_HOURS,
        description: 'How long the old secret signs beside the new one, from 0 to 720.',
      }),
    },
    resolve: (_, { id, overlapHours }, { services, caller }) =>
      services.delivery.destinations.rotateSecret(caller, id, overlapHours ?? OVERLAP_HOURS),
  }),
  deleteDestination: t.boolean({
    description: 'Deletes a destination and its set-aside list. False if there is no such destination. Needs ADMIN.',
    args: { id: t.arg.id(DESTINATION_ID) },
    resolve: (_, { id }, { services, caller }) => services.delivery.destinations.delete(caller, id),
  }),
}));
