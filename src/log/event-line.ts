// The lines of NDJSON exports and archives. People keep these files, so a release may add fields but change none.

import { toRecord } from './event-record.js';
import type { PurgedLeaf } from './removal/purged-leaves.js';
import type { StoredEvent } from './stored-event.js';

const VERSION = 1;

/** An event with what it takes to recompute its leaf: the salt, or the digest once the salt is erased. */
export function eventLine(event: StoredEvent): string {
  const proof = {
    version: VERSION,
    leafHash: event.leafHash.toString('base64'),
    salt: event.salt?.toString('base64'),
    detailsDigest: event.detailsDigest?.toString('base64'),
    erasedBy: event.erasedBy ?? undefined,
  };
  return `${JSON.stringify(Object.assign(toRecord(event), { proof }))}\n`;
}

/** Holds the place of a purged event in an unfiltered export. */
export function purgedLine(platformId: string, { sequence, leafHash, purgedBy }: PurgedLeaf): string {
  const proof = { version: VERSION, leafHash: leafHash.toString('base64'), purgedBy };
  return `${JSON.stringify({ platformId, sequence, purged: true, proof })}\n`;
}
