import { entryOf } from './entries.js';
import type { Json } from './json.js';
import type { Payloads } from './payloads.js';

export type MemberName = keyof Payloads | 'ResourceEvent' | 'GenericEvent';

/** The member of the ApplicationEvent union that reads this event. */
export function memberOf(event: {
  action: string;
  data: Json;
  resourceType: string | null;
  resourceId: string | null;
}): MemberName {
  const shape = entryOf(event.action)?.shape;
  if (shape) return shape.fits(event.data) ? shape.member : 'GenericEvent';
  return event.resourceType || event.resourceId ? 'ResourceEvent' : 'GenericEvent';
}
