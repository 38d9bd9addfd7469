import { builder } from '../builder.js';
import { DESTINATION_ID } from './destination-type.js';

const SetAsideEvent = builder.prismaObject('SetAsideEvent', {
  description: 'An event that a receiver refused. It is still in the log.',
  fields: (t) => ({
    sequence: t.field({
      type: 'SafeInt',
      description: "The event's sequence.",
      resolve: (row) => Number(row.sequence),
    }),
    eventId: t.exposeID('eventId', { description: 'Finds the event with `auditEvent`.' }),
    action: t.exposeString('action', { description: "The event's action." }),
    reason: t.exposeString('reason', { description: 'How the receiver answered.' }),
    refused: t.expose('refused', { type: 'DateTime', description: 'When it was last refused.' }),
    resending: t.exposeBoolean('resending', { description: 'Whether it is waiting to be sent again.' }),
  }),
});

const PAGE_SIZE = 50;
const SEQUENCES = 'Which events, 1,000 at most. Leave it out for all of them.';

builder.queryField('setAsideEvents', (t) =>
  t.field({
    type: [SetAsideEvent],
    description: "The events that a destination's receiver refused, by sequence. Needs ADMIN.",
    args: {
      destinationId: t.arg.id(DESTINATION_ID),
      afterSequence: t.arg({ type: 'SafeInt', description: 'The last sequence of the previous page.' }),
      first: t.arg.int({ defaultValue: PAGE_SIZE, description: 'How many, 1,000 at most.' }),
    },
    resolve: (_, { destinationId, afterSequence, first }, { services, caller }) =>
      services.delivery.setAside.list(caller, destinationId, afterSequence, first ?? PAGE_SIZE),
  }),
);

builder.mutationFields((t) => {
  const args = {
    destinationId: t.arg.id(DESTINATION_ID),
    sequences: t.arg({ type: ['SafeInt'], description: SEQUENCES }),
  };
  return {
    resendSetAsideEvents: t.int({
      description:
        'Queues set-aside events to be sent again and returns how many. Each leaves the list once accepted. Needs ADMIN.',
      args,
      resolve: (_, { destinationId, sequences }, { services, caller }) =>
        services.delivery.setAside.resend(caller, destinationId, sequences),
    }),
    dismissSetAsideEvents: t.int({
      description: 'Takes events off the set-aside list without sending them and returns how many. Needs ADMIN.',
      args,
      resolve: (_, { destinationId, sequences }, { services, caller }) =>
        services.delivery.setAside.dismiss(caller, destinationId, sequences),
    }),
  };
});
