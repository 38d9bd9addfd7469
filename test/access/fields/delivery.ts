import { afterAll } from 'vitest';
import { startReceiver } from '../../delivery/receiver.js';
import { DeliveryCreateDocument } from '../../generated/operations.js';
import { CONFIGURERS, type FieldRule } from '../field-rule.js';

const receiver = await startReceiver();
afterAll(receiver.close);

/** A rule for an operation on a destination that is made for it. */
function onDestination(operation: (id: string) => string, gated = false): FieldRule {
  return {
    allowed: CONFIGURERS,
    gated,
    async operation({ admin }) {
      const input = { kind: 'WEBHOOK', name: 'marker', url: receiver.url, paused: true } as const;
      return operation(JSON.stringify((await admin.request(DeliveryCreateDocument, { input })).createDestination.id));
    },
    reached: (result) => result !== null && result !== false,
  };
}

export const rules: Record<string, FieldRule> = {
  destinations: { ...onDestination(() => '{ destinations { name } }'), reached: (list) => list.length > 0 },
  destination: onDestination((id) => `{ destination(id: ${id}) { name } }`),
  createDestination: {
    allowed: CONFIGURERS,
    operation: () =>
      `mutation { createDestination(input: {kind: WEBHOOK, name: "d", url: "${receiver.url}", paused: true}) { id } }`,
  },
  updateDestination: onDestination((id) => `mutation { updateDestination(id: ${id}, input: {name: "e"}) { id } }`),
  rotateDestinationSecret: onDestination((id) => `mutation { rotateDestinationSecret(id: ${id}) { id } }`),
  deleteDestination: onDestination((id) => `mutation { deleteDestination(id: ${id}) }`),
  pauseDestination: onDestination((id) => `mutation { pauseDestination(id: ${id}) { id } }`),
  resumeDestination: onDestination((id) => `mutation { resumeDestination(id: ${id}) { id } }`),
  replayDestination: onDestination((id) => `mutation { replayDestination(id: ${id}, afterSequence: 0) { id } }`, true),
  testDestination: onDestination((id) => `mutation { testDestination(id: ${id}) { ok } }`, true),
  setAsideEvents: onDestination((id) => `{ setAsideEvents(destinationId: ${id}) { sequence } }`, true),
  resendSetAsideEvents: onDestination((id) => `mutation { resendSetAsideEvents(destinationId: ${id}) }`, true),
  dismissSetAsideEvents: onDestination((id) => `mutation { dismissSetAsideEvents(destinationId: ${id}) }`),
};
