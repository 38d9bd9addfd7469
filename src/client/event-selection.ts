import type { Operation } from './connection.js';
import type { LaterFields } from './event-types.js';

const FIRST_FIELDS = `id platformId sequence action name created received status summary description
  projectId projectDisplayName userId userEmail userName ip userAgent resourceType resourceId resourceName
  recordedBy recordedByName imported erased data`;
/** What a service of version 0.1 does not have. */
const LATER_FIELDS = 'actorType impersonator { id email name } targets { type id name } requestId';

/** An operation that selects events. `write` is told whether it is writing for a service of version 0.1. */
export function selectingEvents(write: (selection: string, older: boolean) => Operation): Operation {
  const selection = (fields: string) => `{ __typename ... on AuditEvent { ${fields} } }`;
  return {
    ...write(selection(`${FIRST_FIELDS} ${LATER_FIELDS}`), false),
    forOlderService: () => write(selection(FIRST_FIELDS), true),
  };
}

/** Gives an event the fields that version 0.1 did not have, where they are missing. */
export function completed<Event extends Partial<LaterFields>>(event: Event): Event & LaterFields {
  const { actorType = null, impersonator = null, targets = [], requestId = null } = event;
  return { ...event, actorType, impersonator, targets, requestId };
}
