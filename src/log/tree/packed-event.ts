// An event as one column of text. Over a whole log, the driver takes twice as long to read thirty typed columns.

import type { Json } from '../../catalog/json.js';
import type { EventStatus } from '../../catalog/status.js';
import type { StoredEvent } from '../stored-event.js';

const millis = (column: string) => `(date_part('epoch', ${column}) * 1000)::text`;
const base64 = (column: string) => `encode(${column}, 'base64')`;
const list = (column: string) => `array_to_json(${column})::text`;

const ENVELOPE = `actor_type, request_id, impersonator_id, impersonator_email, impersonator_name,
  ${list('target_types')}, ${list('target_ids')}, ${list('target_names')}`;

/** Every column but the sequence, `erased_by` and the payload, in the order that `unpackEvent` reads them. */
export const PACKED_EVENT = `array_to_json(ARRAY[
  platform_id, id, action, status, ${millis('created')}, ${millis('received')}, imported::text, recorded_by, search,
  size::text, ${base64('leaf_hash')}, project_id, user_id, resource_type, resource_id, recorded_by_name, summary,
  description, project_display_name, user_email, user_name, ip, user_agent, resource_name,
  abbrev(address), ${base64('salt')}, ${base64('details_digest')}, actor_erased::text]
  || CASE WHEN num_nonnulls(${ENVELOPE}) > 0 THEN ARRAY[${ENVELOPE}] END)::text`;

export function unpackEvent(packed: string, sequence: number, erasedBy: number | null, data: Json): StoredEvent {
  const fields: (string | null)[] = JSON.parse(packed);
  let at = 0;
  const optional = () => fields[at++] ?? null;
  const required = () => optional() ?? '';
  const time = () => new Date(Math.round(Number(optional() ?? Number.NaN)));
  const bytes = (text: string | null) => (text === null ? null : Buffer.from(text, 'base64'));
  const flag = (text: string | null) => (text === null ? null : text === 'true');
  const items = (text: string | null): string[] | null => (text === null ? null : JSON.parse(text));
  return {
    sequence,
    erasedBy,
    data,
    platformId: required(),
    id: required(),
    action: required(),
    status: required() as EventStatus,
    created: time(),
    received: time(),
    imported: required() === 'true',
    recordedBy: required(),
    search: required(),
    size: Number(required()),
    leafHash: Buffer.from(required(), 'base64'),
    projectId: optional(),
    userId: optional(),
    resourceType: optional(),
    resourceId: optional(),
    recordedByName: optional(),
    summary: optional(),
    description: optional(),
    projectDisplayName: optional(),
    userEmail: optional(),
    userName: optional(),
    ip: optional(),
    userAgent: optional(),
    resourceName: optional(),
    address: optional(),
    salt: bytes(optional()),
    detailsDigest: bytes(optional()),
    actorErased: flag(optional()),
    actorType: optional(),
    requestId: optional(),
    impersonatorId: optional(),
    impersonatorEmail: optional(),
    impersonatorName: optional(),
    targetTypes: items(optional()),
    targetIds: items(optional()),
    targetNames: items(optional()),
  };
}
