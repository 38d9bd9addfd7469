import { type ErasedEvent, type ErasureReport, LISTED_EVENTS } from '../../retention/erasing/report.js';
import { builder } from '../builder.js';

const Relation = builder.enumType('ErasureRelation', {
  description: 'What an event has to do with the person who is erased.',
  values: {
    BY: { description: 'They acted. All details go, except which key or role it was.' },
    ABOUT: { description: 'They are its resource or a target. The payload and the texts that name them go.' },
    MENTION: { description: 'It mentions them. Only the mention goes.' },
  } as const,
});

const ErasedEventType = builder.objectRef<ErasedEvent>('ErasedEvent').implement({
  description: 'An event that an erasure changed, or would change.',
  fields: (t) => ({
    eventId: t.exposeID('eventId', { description: "The event's `id`." }),
    sequence: t.expose('sequence', { type: 'SafeInt', description: 'Its place in the log.' }),
    action: t.exposeString('action', { description: 'What happened.' }),
    relation: t.expose('relation', { type: Relation, description: 'Why it is changed.' }),
    fields: t.exposeStringList('fields', { description: 'The fields that lose all or part of their value.' }),
  }),
});

const count = (description: string) => ({ type: 'SafeInt' as const, description });

const ErasePayload = builder.objectRef<ErasureReport>('ErasePayload').implement({
  description: 'What an erasure did or, in a dry run, would do.',
  fields: (t) => ({
    dryRun: t.exposeBoolean('dryRun', { description: 'Whether nothing was changed.' }),
    erased: t.expose('erased', count('How many events lost details in this call.')),
    byThem: t.expose('byThem', count('How many of them are by the person.')),
    aboutThem: t.expose('aboutThem', count('How many are about the person, by someone else.')),
    mentions: t.expose('mentions', count('How many only mention the person.')),
    addresses: t.exposeStringList('addresses', { description: 'The email addresses that were taken for theirs.' }),
    sharedAddresses: t.exposeStringList('sharedAddresses', {
      description: 'Their addresses that another user has too, and that were therefore not looked for.',
    }),
    directoryEntry: t.exposeBoolean('directoryEntry', { description: 'Whether the directory had an entry for them.' }),
    projectNames: t.expose('projectNames', count('How many names of projects in the directory held their address.')),
    damaged: t.expose('damaged', {
      type: ['SafeInt'],
      description:
        'The sequences of events that cannot be proved unaltered. A real run keeps those, and ends with CONFLICT.',
    }),
    events: t.expose('events', { type: [ErasedEventType], description: `Up to ${LISTED_EVENTS} of the events.` }),
  }),
});

builder.mutationField('eraseUser', (t) =>
  t.field({
    type: ErasePayload,
    description:
      "Removes a person for good from the directory and from the events that are by them, about them or mention them. Other people's details stay, and proofs still hold. Safe to repeat; refused under a legal hold. Operator only.",
    args: {
      userId: t.arg.id({ required: true, description: "The person's id." }),
      dryRun: t.arg.boolean({ description: 'Tells what would go, and changes nothing.' }),
    },
    resolve: (_, { userId, dryRun }, { services, caller }) =>
      services.erasure.eraseUser(caller, userId, { dryRun: dryRun ?? false }),
  }),
);
