import { canonicalJson } from '../integrity/canonical-json.js';
import type { Draft } from '../log/appending/draft.js';
import type { StoredEvent } from '../log/stored-event.js';
import { isGiven, type RawEvent } from './intake.js';

const FACTS = ['action', 'status', 'projectId', 'userId', 'resourceType', 'resourceId'] as const;
const DETAILS = ['description', 'ip', 'userAgent', 'resourceName'] as const;
const ENRICHED = ['userEmail', 'userName', 'projectDisplayName'] as const;

/**
 * The first field in which a repeated id differs from the stored event. What the service filled in (the time, names
 * from the directory) may differ on a retry and is left out, as are details that have since been erased.
 */
export function firstDifference(input: RawEvent, draft: Draft, stored: StoredEvent): string | undefined {
  const differs = (field: keyof Draft['content']) => draft.content[field] !== stored[field];
  const fact = FACTS.find(differs);
  if (fact) return fact;
  if (isGiven(input.created) && draft.content.created.getTime() !== stored.created.getTime()) return 'created';
  if (stored.erasedBy !== null) return undefined;
  if (draft.dataText !== canonicalJson(stored.data)) return 'data';
  return DETAILS.find(differs) ?? ENRICHED.find((field) => isGiven(input[field]) && differs(field));
}
