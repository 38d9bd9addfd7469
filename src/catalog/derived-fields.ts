import { entryOf } from './entries.js';
import type { Json } from './json.js';
import { asId, asText, at, fullNameOf } from './payload-values.js';
import { userResource } from './shapes.js';

const MAX_ID_LENGTH = 255;

export interface DerivedFields {
  resourceType: string | null;
  resourceId: string | null;
  resourceName: string | null;
  projectDisplayName: string | null;
  actorId: string | null;
  userEmail: string | null;
  userName: string | null;
  failed: boolean;
}

/** What the payload says about the envelope, for the fields that the producer left out. */
export function deriveFields(action: string, data: Json): DerivedFields {
  const resource = entryOf(action)?.shape.resource;
  const actor = resource === userResource ? at(data, 'user') : undefined;
  const resourceId = storableId(resource?.id(data));
  return {
    resourceType: resource?.type ?? null,
    // The resource id outlives erasure, and some applications use an email address as an id.
    resourceId: resourceId?.includes('@') ? null : resourceId,
    resourceName: resource?.name(data) ?? null,
    projectDisplayName: asText(at(at(data, 'project'), 'displayName')),
    actorId: storableId(at(actor, 'id')),
    userEmail: asText(at(actor, 'email')),
    userName: fullNameOf(actor),
    failed: at(data, 'success') === false,
  };
}

/** An odd payload must not get its event refused, so an id past the envelope's limit stays in the payload only. */
function storableId(value: unknown): string | null {
  const id = asId(value);
  return id !== null && id.length <= MAX_ID_LENGTH ? id : null;
}
