import { type Envelope, envelopeOf } from '../catalog/envelope.js';
import { leafVersion } from '../integrity/leaf.js';
import { type StoredEvent, summaryOf } from './stored-event.js';

export type EventRecord = ReturnType<typeof toRecord>;

/**
 * An event as plain JSON, the way exports and deliveries carry it. The names are those of the GraphQL API. It has all
 * the fields of an `Envelope` if it uses one, and otherwise none.
 */
export function toRecord(event: StoredEvent): ReturnType<typeof commonFields> & Partial<Envelope> {
  const record = commonFields(event);
  return leafVersion(event) === 1 ? record : Object.assign(record, envelopeOf(event));
}

function commonFields(event: StoredEvent) {
  return {
    id: event.id,
    platformId: event.platformId,
    sequence: event.sequence,
    action: event.action,
    created: event.created.toISOString(),
    received: event.received.toISOString(),
    status: event.status,
    summary: summaryOf(event),
    description: event.description,
    projectId: event.projectId,
    projectDisplayName: event.projectDisplayName,
    userId: event.userId,
    userEmail: event.userEmail,
    userName: event.userName,
    ip: event.ip,
    userAgent: event.userAgent,
    resourceType: event.resourceType,
    resourceId: event.resourceId,
    resourceName: event.resourceName,
    recordedBy: event.recordedBy,
    recordedByName: event.recordedByName,
    imported: event.imported,
    erased: event.erasedBy !== null,
    data: event.data,
  };
}
