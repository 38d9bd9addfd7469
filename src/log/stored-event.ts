import type { Json } from '../catalog/json.js';
import type { EventStatus } from '../catalog/status.js';
import { summarizeApplicationEvent } from '../catalog/summary.js';
import type { EventDetails, EventFacts } from '../integrity/leaf.js';

/** A row of `audit_event`. prisma/schema/log.prisma describes the less obvious columns. */
export interface StoredEvent extends EventFacts, EventDetails {
  status: EventStatus;
  data: Json;
  address: string | null;
  search: string;
  size: number;
  leafHash: Buffer;
  salt: Buffer | null;
  detailsDigest: Buffer | null;
  erasedBy: number | null;
  actorErased?: boolean | null;
}

/** Selects a `FlatEnvelope`. */
export const ENVELOPE_COLUMNS = `
  actor_type AS "actorType", request_id AS "requestId", impersonator_id AS "impersonatorId",
  impersonator_email AS "impersonatorEmail", impersonator_name AS "impersonatorName", target_types AS "targetTypes",
  target_ids AS "targetIds", target_names AS "targetNames"`;

/** All but `data` and `search`. */
export const SHORT_COLUMNS = `
  platform_id AS "platformId", sequence, id, action, status, created, received, imported,
  project_id AS "projectId", user_id AS "userId", resource_type AS "resourceType", resource_id AS "resourceId",
  recorded_by AS "recordedBy", recorded_by_name AS "recordedByName",
  summary, description, project_display_name AS "projectDisplayName", user_email AS "userEmail",
  user_name AS "userName", ip, user_agent AS "userAgent", resource_name AS "resourceName",
  address, size, leaf_hash AS "leafHash", salt, details_digest AS "detailsDigest", erased_by AS "erasedBy",
  actor_erased AS "actorErased", ${ENVELOPE_COLUMNS}`;

/** Selects a `StoredEvent`. */
export const EVENT_COLUMNS = `${SHORT_COLUMNS}, search, data`;

/** A page or a batch ends with the event that takes it past this many bytes. */
export const PAGE_BYTES = 4 * 1024 * 1024;

type ErasureMarks = Pick<StoredEvent, 'erasedBy' | 'salt' | 'actorErased'>;

/** Whether an erasure has changed the event and left some of its details. */
export function isPartlyErased({ erasedBy, salt }: ErasureMarks): boolean {
  return erasedBy !== null && salt !== null;
}

/** False once the event's `userId` may have passed to someone else. */
export function isActorKept({ erasedBy, salt, actorErased }: ErasureMarks): boolean {
  return erasedBy === null || (salt !== null && !actorErased);
}

/** `isActorKept` in SQL. */
export const ACTOR_KEPT = '(erased_by IS NULL OR (salt IS NOT NULL AND actor_erased IS NOT TRUE))';

/** Erasure removes the stored summary; what is left of the event still makes a sentence. */
export function summaryOf(event: StoredEvent): string {
  return event.summary ?? summarizeApplicationEvent(event);
}
