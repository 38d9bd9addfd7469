// What a key with the RECORD scope alone is told about its events: nothing that it did not send.

import { summarizeApplicationEvent } from '../catalog/summary.js';
import { AuditlineError, quote } from '../foundation/errors.js';
import { remembered } from '../foundation/remembered.js';
import { givesImpersonator, givesSummary, isGiven } from '../ingest/fields.js';
import type { RawEvent } from '../ingest/intake.js';
import type { Draft } from '../log/appending/draft.js';
import type { Appended } from '../log/appending/numbering.js';
import type { StoredEvent } from '../log/stored-event.js';

/** A real sequence would tell how many events others have recorded. No event has this one. */
const NO_SEQUENCE = 0;

export function isReceipt({ sequence }: Pick<StoredEvent, 'sequence'>): boolean {
  return sequence === NO_SEQUENCE;
}

/** Made from what was sent. Of the stored event, which the same key recorded, it takes only the times. */
export function receiptFor(input: RawEvent, { content, salt }: Draft, { event, duplicate }: Appended): Appended {
  const sent = (field: 'userEmail' | 'userName' | 'projectDisplayName') =>
    isGiven(input[field]) ? content[field] : null;
  const own = {
    ...content,
    userEmail: sent('userEmail'),
    userName: sent('userName'),
    projectDisplayName: sent('projectDisplayName'),
    impersonatorEmail: givesImpersonator(input, 'email') ? content.impersonatorEmail : null,
    impersonatorName: givesImpersonator(input, 'name') ? content.impersonatorName : null,
  };
  const { created, received } = event;
  const unstored = { search: '', size: 0, leafHash: Buffer.alloc(0), salt, detailsDigest: null, erasedBy: null };
  const summary = givesSummary(input) ? content.summary : summarizeApplicationEvent(own);
  return { duplicate, event: { ...own, ...unstored, summary, created, received, sequence: NO_SEQUENCE } };
}

/** Refused whatever it holds: "duplicate" for a right guess would reveal another credential's event. */
export function foreignRepeat({ content }: Draft, stored: StoredEvent): AuditlineError | undefined {
  if (stored.recordedBy === content.recordedBy) return undefined;
  return new AuditlineError(
    'CONFLICT',
    `id: ${quote(content.id)} is taken by an event that this key did not record. Give a new event a new id.`,
  );
}

/** Leaves out the names that the directory may have filled in, or a repeat could test a guess at them. */
export function withoutGuesses(input: RawEvent, { content }: Draft, stored: StoredEvent): RawEvent {
  return {
    ...input,
    ...(content.userId !== null && { userEmail: null, userName: null }),
    ...(content.projectId !== null && { projectDisplayName: null }),
    ...(content.impersonatorId !== null && { impersonator: { id: content.impersonatorId } }),
    ...(mayRepeatNames(stored) && { summary: null }),
  };
}

/** A summary in our own wording, such as that of a sign-in, can hold a name from the directory. */
const mayRepeatNames = remembered((stored: StoredEvent): boolean => {
  const wordedFor = (userEmail: string) => summarizeApplicationEvent({ ...stored, userEmail });
  return stored.userId !== null && wordedFor('one') !== wordedFor('another');
});
