import type { TestResult } from '../../delivery/tester.js';
import { builder } from '../builder.js';
import { DESTINATION_ID, Destination } from './destination-type.js';

const TestDestinationPayload = builder.objectRef<TestResult>('TestDestinationPayload').implement({
  description: 'How a test event fared.',
  fields: (t) => ({
    ok: t.exposeBoolean('ok', { description: 'Whether the receiver accepted it.' }),
    message: t.exposeString('message', { description: 'The result in a sentence.' }),
    httpStatus: t.exposeInt('httpStatus', {
      nullable: true,
      description: 'Null if no answer came, and for syslog and email.',
    }),
    reply: t.exposeString('reply', {
      nullable: true,
      description: "The start of the receiver's own text, if the test failed. Untrusted, and not stored.",
    }),
    durationMs: t.exposeInt('durationMs', { description: 'How long the attempt took.' }),
  }),
});

builder.mutationFields((t) => ({
  pauseDestination: t.field({
    type: Destination,
    description: 'Stops deliveries and keeps the position. Needs ADMIN.',
    args: { id: t.arg.id(DESTINATION_ID) },
    resolve: (_, { id }, { services, caller }) => services.delivery.controls.pause(caller, id),
  }),
  resumeDestination: t.field({
    type: Destination,
    description: 'Goes on from the position. A failing destination is tried again at once. Needs ADMIN.',
    args: { id: t.arg.id(DESTINATION_ID) },
    resolve: (_, { id }, { services, caller }) => services.delivery.controls.resume(caller, id),
  }),
  replayDestination: t.field({
    type: Destination,
    description: 'Moves the position: back to send events again, or forward to skip them. Needs ADMIN.',
    args: {
      id: t.arg.id(DESTINATION_ID),
      afterSequence: t.arg({
        type: 'SafeInt',
        required: true,
        description: 'The new position; 0 sends the whole log.',
      }),
    },
    resolve: (_, { id, afterSequence }, { services, caller }) =>
      services.delivery.controls.replay(caller, id, afterSequence),
  }),
  testDestination: t.field({
    type: TestDestinationPayload,
    description: 'Sends an `auditline.destination.test` event with sequence 0, even if paused. Needs ADMIN.',
    args: { id: t.arg.id(DESTINATION_ID) },
    resolve: (_, { id }, { services, caller }) => services.delivery.tester.test(caller, id),
  }),
}));
