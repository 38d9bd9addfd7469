import type { CataloguedAction, entries } from './entries.js';
import type { Payloads } from './payloads.js';
import type { EventStatus } from './status.js';

/** The envelope of an event: everything but its action and payload. */
export interface EventFields {
  /** Makes a retry safe: the same id with the same content is stored once. */
  id?: string | null | undefined;
  /** Needed only when the credential names no platform. */
  platformId?: string | null | undefined;
  /** When it happened; the time of recording by default. */
  created?: Date | string | null | undefined;
  status?: EventStatus | null | undefined;
  description?: string | null | undefined;
  projectId?: string | null | undefined;
  projectDisplayName?: string | null | undefined;
  userId?: string | null | undefined;
  userEmail?: string | null | undefined;
  userName?: string | null | undefined;
  ip?: string | null | undefined;
  userAgent?: string | null | undefined;
  resourceType?: string | null | undefined;
  resourceId?: string | null | undefined;
  resourceName?: string | null | undefined;
  /** Your own sentence, in place of the one that the service words. */
  summary?: string | null | undefined;
  /** Such as "user", "api_key", "service" or "agent". */
  actorType?: string | null | undefined;
  /** Who was really at the keyboard. */
  impersonator?: { id: string; email?: string | null | undefined; name?: string | null | undefined } | null | undefined;
  /** Up to 100 things acted on besides the resource. */
  targets?: readonly { type: string; id: string; name?: string | null | undefined }[] | null | undefined;
  /** Shared by the events of one request or job. */
  requestId?: string | null | undefined;
}

/** The `data` of an action: its shape if it is catalogued, otherwise anything. */
export type EventPayload<Action extends string> = Action extends CataloguedAction
  ? Payloads[(typeof entries)[Action]['shape']['member']]
  : unknown;

/** Pairs each action with its payload, which may be left out when it has no required part. */
type ActionWithData<Action extends string> = Action extends unknown
  ? Record<never, never> extends EventPayload<Action>
    ? { action: Action; data?: EventPayload<Action> }
    : { action: Action; data: EventPayload<Action> }
  : never;

/** An event to record. Infer `Action` from the argument, and a wrong payload for a catalogued action fails to compile. */
export type EventInput<Action extends string = string> = EventFields & { action: Action } & ActionWithData<Action>;

/** Any catalogued event, discriminated by `action`. */
export type ApplicationEvent = {
  [Action in CataloguedAction]: EventFields & { action: Action; data: EventPayload<Action> };
}[CataloguedAction];
