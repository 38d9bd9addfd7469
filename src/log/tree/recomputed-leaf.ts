import { canonicalJson } from '../../integrity/canonical-json.js';
import { digestDetails, hashLeaf } from '../../integrity/hashes.js';
import { detailsText, type EventDetails, leafText } from '../../integrity/leaf.js';
import type { StoredEvent } from '../stored-event.js';

/** An event as the database and an export both have it. */
export type HashedEvent = Omit<StoredEvent, 'address' | 'search' | 'size'>;

export const NO_DETAILS = {
  description: null,
  ip: null,
  projectDisplayName: null,
  resourceName: null,
  summary: null,
  userAgent: null,
  userEmail: null,
  userName: null,
} as const satisfies EventDetails;

/** The details of every erased event. */
export const ERASED_DETAILS = detailsText(NO_DETAILS, '{}');

/** The leaf that follows from an event's present content, whatever its `leafHash` says. */
export function recomputeLeaf(event: HashedEvent): { details: string; digest: string; leafHash: Buffer } {
  const details = detailsText(event, canonicalJson(event.data));
  const digest = event.salt ? digestDetails(event.salt, details) : (event.detailsDigest?.toString('base64') ?? '');
  return { details, digest, leafHash: hashLeaf(leafText(event, digest)) };
}
