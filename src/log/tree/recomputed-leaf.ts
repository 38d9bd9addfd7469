import type { Json } from '../../catalog/json.js';
import { canonicalJson } from '../../integrity/canonical-json.js';
import { digestDetails, hashLeaf } from '../../integrity/hashes.js';
import { detailsText, type EventDetails, leafText } from '../../integrity/leaf.js';
import type { StoredEvent } from '../stored-event.js';

/** An event as the database and an export both have it. */
export type HashedEvent = Omit<StoredEvent, 'address' | 'search' | 'size'>;

const NO_TEXTS = {
  description: null,
  impersonatorEmail: null,
  impersonatorName: null,
  ip: null,
  projectDisplayName: null,
  resourceName: null,
  summary: null,
  targetNames: null,
  userAgent: null,
  userEmail: null,
  userName: null,
} as const satisfies EventDetails;

/** All that an erasure may change. */
export type Erasable = EventDetails & { data: Json };

/** What is left of a wholly erased event's details. */
export const NO_DETAILS = { ...NO_TEXTS, data: Object.freeze({}) } as const satisfies Erasable;

export const DETAIL_FIELDS = Object.keys(NO_TEXTS) as (keyof EventDetails)[];

export function erasableOf(event: Erasable): Erasable {
  const erasable: Erasable = { ...NO_DETAILS, data: event.data };
  for (const field of DETAIL_FIELDS) Object.assign(erasable, { [field]: event[field] });
  return erasable;
}

/** The details of every wholly erased event. */
export const ERASED_DETAILS = detailsText(NO_DETAILS, '{}');

/**
 * The leaf that follows from an event's present content, whatever its `leafHash` says. The details that an erasure
 * has left are no part of it: the erasure's record vouches for those.
 */
export function recomputeLeaf(event: HashedEvent): { details: string; digest: string; leafHash: Buffer } {
  const details = detailsText(event, canonicalJson(event.data));
  const salt = event.erasedBy === null && event.salt;
  const digest = salt ? digestDetails(salt, details) : (event.detailsDigest?.toString('base64') ?? '');
  return { details, digest, leafHash: hashLeaf(leafText(event, digest)) };
}
