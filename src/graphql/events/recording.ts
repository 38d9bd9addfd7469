import { MAX_TARGETS } from '../../catalog/envelope.js';
import { type BatchSummary, summarizeBatch } from '../../events/recorder.js';
import type { Appended } from '../../log/appending/numbering.js';
import { builder } from '../builder.js';
import { PLATFORM_ID_INPUT } from '../tenants/directory.js';
import { EventStatus } from './audit-event.js';
import { PersonInput, TargetInput } from './envelope.js';
import { ApplicationEventUnion } from './event-members.js';

const RecordEventInput = builder.inputType('RecordEventInput', {
  description: 'An event to record. Only the action is required.',
  fields: (t) => ({
    action: t.string({ required: true, description: 'What happened. Actions under "auditline." are reserved.' }),
    data: t.field({ type: 'JSON', description: 'Any payload. It is stored whole, with secrets redacted.' }),
    id: t.id({ description: 'Makes a retry safe: the same id is stored once.' }),
    platformId: t.id(PLATFORM_ID_INPUT),
    created: t.field({ type: 'DateTime', description: 'When it happened. Now by default.' }),
    status: t.field({ type: EventStatus, description: 'SUCCESS by default. `data.success: false` means FAILURE.' }),
    description: t.string({ description: 'Free text, with secrets redacted.' }),
    projectId: t.id({ description: 'The project that it happened in.' }),
    projectDisplayName: t.string({ description: 'Taken from the directory if left out.' }),
    userId: t.id({ description: 'The user who acted.' }),
    userEmail: t.string({ description: 'Taken from the directory if left out.' }),
    userName: t.string({ description: 'Taken from the directory if left out.' }),
    ip: t.string({ description: "The user's address. A port or an IPv6 mapping is removed." }),
    userAgent: t.string({ description: "The user's browser or client." }),
    resourceType: t.string({ description: 'The kind of thing acted on. Derived for catalogued actions.' }),
    resourceId: t.id({ description: 'The thing acted on. Derived for catalogued actions.' }),
    resourceName: t.string({ description: "The thing's name. Derived for catalogued actions." }),
    summary: t.string({ description: 'Your own sentence, with secrets redacted. The service words one if left out.' }),
    actorType: t.string({ description: 'The kind of actor, such as "user", "api_key", "service" or "agent".' }),
    impersonator: t.field({
      type: PersonInput,
      description:
        'Who really acted, in the name of the user. Their email and name come from the directory if left out.',
    }),
    targets: t.field({
      type: [TargetInput],
      description: `Up to ${MAX_TARGETS} things acted on besides the resource.`,
    }),
    requestId: t.id({ description: 'Shared by the events of one request or job.' }),
    fallbackRequestId: t.id({
      description:
        "An id from a request's headers. It stands in for a missing `requestId` if it has at most 128 characters and the platform has `inferEnvelope`, and may differ on a retry.",
    }),
  }),
});

const RecordEventPayload = builder.objectRef<Appended>('RecordEventPayload').implement({
  description: 'An event that is on disk.',
  fields: (t) => ({
    event: t.expose('event', {
      type: ApplicationEventUnion,
      description: 'The event as it is stored. A RECORD key gets only what it sent.',
    }),
    duplicate: t.exposeBoolean('duplicate', { description: 'Whether this id and content had been stored before.' }),
  }),
});

const RejectedEvent = builder.objectRef<BatchSummary['rejected'][number]>('RejectedEvent').implement({
  description: 'An event of a batch that was not stored. Sending it again unchanged will not help.',
  fields: (t) => ({
    index: t.exposeInt('index', { description: 'Its place in `inputs`, from 0.' }),
    code: t.exposeString('code', { description: 'An error code such as BAD_USER_INPUT.' }),
    message: t.exposeString('message', { description: 'The field at fault and the remedy.' }),
  }),
});

const RecordEventsPayload = builder.objectRef<BatchSummary>('RecordEventsPayload').implement({
  description: 'What became of a batch.',
  fields: (t) => ({
    recorded: t.exposeInt('recorded', { description: 'Events newly stored.' }),
    duplicates: t.exposeInt('duplicates', { description: 'Events that had been stored before.' }),
    rejected: t.expose('rejected', { type: [RejectedEvent], description: 'Events that were refused.' }),
  }),
});

builder.mutationFields((t) => ({
  recordEvent: t.field({
    type: RecordEventPayload,
    description: 'Records one event and answers once it is on disk. Needs RECORD or WRITE.',
    args: { input: t.arg({ type: RecordEventInput, required: true, description: 'The event.' }) },
    resolve: (_, { input }, { services, caller }) => services.recorder.record(caller, input),
  }),
  recordEvents: t.field({
    type: RecordEventsPayload,
    description: 'Records events in the given order. A bad one is reported and costs no other. Needs RECORD or WRITE.',
    args: { inputs: t.arg({ type: [RecordEventInput], required: true, description: 'The events.' }) },
    resolve: async (_, { inputs }, { services: { recorder }, caller, batch }) =>
      summarizeBatch(await (batch ? recorder.recordBatch(caller, batch) : recorder.recordMany(caller, inputs))),
  }),
}));
