// The two texts that an event's leaf hash is made from. Stored logs depend on every byte: never change a version.
// No Node imports here, so that a browser can check a proof.

import type { EnvelopeDetails, EnvelopeFacts } from '../catalog/envelope.js';

/** What erasure removes, the payload aside. */
export interface EventDetails extends EnvelopeDetails {
  description: string | null;
  ip: string | null;
  projectDisplayName: string | null;
  resourceName: string | null;
  summary: string | null;
  userAgent: string | null;
  userEmail: string | null;
  userName: string | null;
}

/** What stays until the event is purged. */
export interface EventFacts extends EnvelopeFacts {
  action: string;
  created: Date;
  id: string;
  imported: boolean;
  platformId: string;
  projectId: string | null;
  received: Date;
  recordedBy: string;
  recordedByName: string | null;
  resourceId: string | null;
  resourceType: string | null;
  sequence: number;
  status: string;
  userId: string | null;
}

/** Version 2 is only for events that need it, so that a verifier of the first release accepts all others. */
export function leafVersion({ actorType, impersonatorId, requestId, targetIds }: EnvelopeFacts): 1 | 2 {
  return (actorType ?? impersonatorId ?? requestId ?? targetIds ?? null) === null ? 1 : 2;
}

// Both objects list their keys in sorted order and hold no other object, so JSON.stringify yields RFC 8785.
// The keys of version 2 are left out where they are null. So a value that is added to any event changes its hash.

/** The canonical JSON of the erasable part. `dataText` is the canonical JSON of the payload. */
export function detailsText(details: EventDetails, dataText: string): string {
  const rest = JSON.stringify({
    description: details.description,
    impersonatorEmail: details.impersonatorEmail ?? undefined,
    impersonatorName: details.impersonatorName ?? undefined,
    ip: details.ip,
    projectDisplayName: details.projectDisplayName,
    resourceName: details.resourceName,
    summary: details.summary,
    targetNames: details.targetNames ?? undefined,
    userAgent: details.userAgent,
    userEmail: details.userEmail,
    userName: details.userName,
  });
  return `{"data":${dataText},${rest.slice(1)}`;
}

/** The canonical JSON of the leaf. `detailsDigest` is base64 of SHA-256(salt + details text). */
export function leafText(facts: EventFacts, detailsDigest: string): string {
  return JSON.stringify({
    action: facts.action,
    actorType: facts.actorType ?? undefined,
    created: facts.created.toISOString(),
    detailsDigest,
    id: facts.id,
    impersonatorId: facts.impersonatorId ?? undefined,
    imported: facts.imported,
    platformId: facts.platformId,
    projectId: facts.projectId,
    received: facts.received.toISOString(),
    recordedBy: facts.recordedBy,
    recordedByName: facts.recordedByName,
    requestId: facts.requestId ?? undefined,
    resourceId: facts.resourceId,
    resourceType: facts.resourceType,
    sequence: facts.sequence,
    status: facts.status,
    targetIds: facts.targetIds ?? undefined,
    targetTypes: facts.targetTypes ?? undefined,
    userId: facts.userId,
    version: leafVersion(facts),
  });
}
