// The lines of NDJSON exports and archives. People keep these files, so a release may add fields but change none.

import { leafVersion } from '../integrity/leaf.js';
import { toRecord } from './event-record.js';
import type { PurgedLeaf } from './removal/purged-leaves.js';
import { isPartlyErased, type StoredEvent } from './stored-event.js';
import { erasableOf, NO_DETAILS } from './tree/recomputed-leaf.js';

/**
 * An event with what it takes to recompute its leaf: the salt, or the digest once the salt is erased. Verifiers of the
 * first release refuse an erased line with details, so those that an erasure has left go under `kept`.
 */
export function eventLine(event: StoredEvent, moreProof?: object): string {
  const salt = event.salt?.toString('base64');
  const isPartial = isPartlyErased(event);
  const proof = {
    version: leafVersion(event),
    leafHash: event.leafHash.toString('base64'),
    ...(isPartial ? { keptSalt: salt } : { salt }),
    detailsDigest: event.detailsDigest?.toString('base64'),
    erasedBy: event.erasedBy ?? undefined,
    ...moreProof,
  };
  const line = isPartial ? { ...toRecord({ ...event, ...NO_DETAILS }), kept: keptOf(event) } : toRecord(event);
  return `${JSON.stringify(Object.assign(line, { proof }))}\n`;
}

/** The keys of the details text. */
function keptOf(event: StoredEvent) {
  const { impersonatorEmail, impersonatorName, targetNames } = event;
  return {
    ...erasableOf(event),
    impersonatorEmail: impersonatorEmail ?? undefined,
    impersonatorName: impersonatorName ?? undefined,
    targetNames: targetNames ?? undefined,
  };
}

/** Holds the place of a purged event in an unfiltered export. It is the same whatever version the leaf had. */
export function purgedLine(
  platformId: string,
  { sequence, leafHash, purgedBy }: PurgedLeaf,
  moreProof?: object,
): string {
  const proof = { version: 1, leafHash: leafHash.toString('base64'), purgedBy, ...moreProof };
  return `${JSON.stringify({ platformId, sequence, purged: true, proof })}\n`;
}
