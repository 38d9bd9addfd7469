// The two texts that an event's leaf hash is made from. Stored logs depend on every byte: never change version 1.
// No Node imports here, so that a browser can check a proof.

/** What erasure removes, the payload aside. */
export interface EventDetails {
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
export interface EventFacts {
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

// Both objects are flat and list their keys in sorted order, so JSON.stringify yields RFC 8785.

/** The canonical JSON of the erasable part. `dataText` is the canonical JSON of the payload. */
export function detailsText(details: EventDetails, dataText: string): string {
  const rest = JSON.stringify({
    description: details.description,
    ip: details.ip,
    projectDisplayName: details.projectDisplayName,
    resourceName: details.resourceName,
    summary: details.summary,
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
    created: facts.created.toISOString(),
    detailsDigest,
    id: facts.id,
    imported: facts.imported,
    platformId: facts.platformId,
    projectId: facts.projectId,
    received: facts.received.toISOString(),
    recordedBy: facts.recordedBy,
    recordedByName: facts.recordedByName,
    resourceId: facts.resourceId,
    resourceType: facts.resourceType,
    sequence: facts.sequence,
    status: facts.status,
    userId: facts.userId,
    version: 1,
  });
}
