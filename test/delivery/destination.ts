import { onTestFinished } from 'vitest';
import { Bucket } from '../../bench/chaos/bucket.js';
import * as operations from '../generated/operations.js';
import type { Tenant } from '../support/api.js';
import { scratchFolder } from '../support/process.js';
import { eventually } from '../support/subscribers.js';
import { startReceiver } from './receiver.js';

export const ALLOW_PRIVATE = { AUDITLINE_ALLOW_PRIVATE_DESTINATIONS: 'true' };

/** Leaves out the service's own events. */
const NOTES = { action: ['note.*'] };

export const SPLUNK = { kind: 'SPLUNK_HEC', token: '7f3a9c1e-52bd-4e08-a6d4-0b91c8e2f735' };

export function notes(...ids: string[]) {
  return ids.map((id) => ({ id, action: 'note.added' }));
}

export function numbered(count: number, prefix = 'n') {
  return Array.from({ length: count }, (_, index) => `${prefix}${index}`);
}

/** A receiver that is closed after the running test. */
export async function receiverForTest(...how: Parameters<typeof startReceiver>) {
  const receiver = await startReceiver(...how);
  onTestFinished(receiver.close);
  return receiver;
}

export const S3 = { kind: 'S3', token: Bucket.TOKEN, intervalSeconds: 1, filter: null };

export async function bucketForTest(state?: ConstructorParameters<typeof Bucket>[1]) {
  const bucket = new Bucket(scratchFolder(), state);
  onTestFinished(() => bucket.close());
  return Object.assign(bucket, { url: await bucket.listen() });
}

/** A webhook for the tenant's notes, unless the input says otherwise. It is deleted after the running test. */
export async function addDestination({ admin }: Pick<Tenant, 'admin'>, url: string, input = {}) {
  const { createDestination } = await admin.request(operations.DeliveryCreateDocument, {
    input: { kind: 'WEBHOOK', name: 'SIEM', url, filter: NOTES, ...input },
  });
  const { id, signingSecret } = createDestination;
  const call = async (document, variables = {}) =>
    Object.values(await destination.admin.request(document, { id, ...variables }))[0];
  const destination = {
    id,
    signingSecret,
    admin,
    state: () => call(operations.DeliveryGetDocument),
    reaches: (expected) => eventually(destination.state).toMatchObject(expected),
    setAside: (page = {}) => call(operations.DeliverySetAsideDocument, page),
    update: (changes) => call(operations.DeliveryUpdateDocument, { input: changes }),
    rotate: (overlapHours?: number) => call(operations.DeliveryRotateDocument, { overlapHours }),
    delete: () => call(operations.DeliveryDeleteDocument),
    pause: () => call(operations.DeliveryPauseDocument),
    resume: () => call(operations.DeliveryResumeDocument),
    replay: (afterSequence: number) => call(operations.DeliveryReplayDocument, { afterSequence }),
    test: () => call(operations.DeliveryTestDocument),
    resend: (sequences?: number[]) => call(operations.DeliveryResendDocument, { sequences }),
    dismiss: (sequences?: number[]) => call(operations.DeliveryDismissDocument, { sequences }),
  };
  // The test may have stopped the service already.
  onTestFinished(() => destination.delete().catch(() => {}));
  return destination;
}
