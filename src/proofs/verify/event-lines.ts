// Reads back what src/log/event-line.ts writes.

import { z } from 'zod';
import { flatEnvelope } from '../../catalog/envelope.js';
import type { Json } from '../../catalog/json.js';
import { EVENT_STATUSES } from '../../catalog/status.js';
import { quoteInexactNumbers } from '../../ingest/json-text.js';
import { leafVersion } from '../../integrity/leaf.js';
import type { PurgedLeaf } from '../../log/removal/purged-leaves.js';
import { DETAIL_FIELDS, type HashedEvent } from '../../log/tree/recomputed-leaf.js';

/** An erased event's line has a summary that the exporter worded from the facts, and that no hash covers. */
export type EventEntry = HashedEvent & { wordedSummary?: string | null };
export type Entry = EventEntry | (PurgedLeaf & { platformId: string });

const text = z.string().nullable();
const time = z.iso.datetime({ precision: 3 });
const absent = z.never().optional();
const bytes = (base64: string) => Buffer.from(base64, 'base64');

const erasable = {
  summary: text,
  description: text,
  projectDisplayName: text,
  userEmail: text,
  userName: text,
  ip: text,
  userAgent: text,
  resourceName: text,
  data: z.custom<Json>((data) => data !== undefined),
};

const eventLine = z.object({
  id: z.string(),
  platformId: z.string(),
  sequence: z.int(),
  action: z.string(),
  created: time,
  received: time,
  status: z.enum(EVENT_STATUSES),
  projectId: text,
  userId: text,
  resourceType: text,
  resourceId: text,
  recordedBy: z.string(),
  recordedByName: text,
  imported: z.boolean(),
  erased: z.boolean(),
  ...erasable,
  actorType: text.default(null),
  requestId: text.default(null),
  // These are strict, since nothing would vouch for another key.
  impersonator: z.strictObject({ id: z.string(), email: text, name: text }).nullable().default(null),
  targets: z.array(z.strictObject({ type: z.string(), id: z.string(), name: text })).default([]),
  kept: z
    .strictObject({
      ...erasable,
      impersonatorEmail: text.default(null),
      impersonatorName: text.default(null),
      targetNames: z.array(text).nullable().default(null),
    })
    .optional(),
  proof: z.object({
    version: z.literal([1, 2]),
    leafHash: z.string(),
    salt: z.string().optional(),
    keptSalt: z.string().optional(),
    detailsDigest: z.string().optional(),
    erasedBy: z.int().optional(),
  }),
});

const purgedLine = z.object({
  platformId: z.string(),
  sequence: z.int(),
  purged: z.literal(true),
  proof: z.object({ version: z.literal(1), leafHash: z.string(), purgedBy: z.int() }),
  // Nothing would vouch for content on such a line.
  id: absent,
  action: absent,
  data: absent,
  summary: absent,
  actorType: absent,
  impersonator: absent,
  targets: absent,
  requestId: absent,
});

/** The entry, or what is wrong with the line. */
export function parseEntry(line: string): Entry | string {
  let json: unknown;
  try {
    json = JSON.parse(line);
  } catch {
    return 'is not JSON';
  }
  if (quoteInexactNumbers(line) !== line) return 'holds a number with more digits than the service stores';
  if (typeof json === 'object' && json !== null && 'purged' in json) {
    const { data, error } = purgedLine.safeParse(json);
    if (error) return problemOf(error);
    const { platformId, sequence, proof } = data;
    return { platformId, sequence, purgedBy: proof.purgedBy, leafHash: bytes(proof.leafHash) };
  }
  const { data, error } = eventLine.safeParse(json);
  if (error) return problemOf(error);
  const event = Object.assign(data, flatEnvelope(data));
  const { kept, proof } = event;
  if (proof.version !== leafVersion(event)) {
    return proof.version === 1
      ? 'has an actorType, impersonator, targets or requestId, which its version 1 leaf does not cover'
      : 'has a version 2 leaf, but no actorType, impersonator, targets or requestId';
  }
  const { leafHash, detailsDigest, erasedBy = null } = proof;
  if (event.erased !== (erasedBy !== null)) return 'disagrees with its proof about being erased';
  if (kept) {
    const hasDetails = DETAIL_FIELDS.some((field) => field !== 'summary' && event[field] !== null);
    if (hasDetails || JSON.stringify(event.data) !== '{}') return 'holds details beside those under "kept"';
    if (!event.erased || proof.keptSalt === undefined) return 'has "kept" without the proof of an erasure';
  }
  const salt = kept ? proof.keptSalt : proof.salt;
  // A node of the first release writes a partly erased event with its details and their salt in the usual places.
  const isWorded = event.erased && (kept !== undefined || salt === undefined);
  return Object.assign(event, isWorded && { wordedSummary: event.summary, summary: null }, kept, {
    created: new Date(event.created),
    received: new Date(event.received),
    leafHash: bytes(leafHash),
    salt: salt === undefined ? null : bytes(salt),
    detailsDigest: detailsDigest === undefined ? null : bytes(detailsDigest),
    erasedBy,
  });
}

function problemOf({ issues }: z.ZodError): string {
  const field = issues[0]?.path.join('.');
  return field ? `has no valid ${field}` : 'is not an event';
}
