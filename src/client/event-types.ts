import type { ApplicationEventName } from '../catalog/actions.js';
import type { EventFields, EventInput } from '../catalog/event-input.js';
import type { Json } from '../catalog/json.js';
import type { Payloads } from '../catalog/payloads.js';

export type EventStatus = NonNullable<EventFields['status']>;

/** A request of Node, Express, Fastify or Koa, or a Fetch `Request`. */
export interface RequestLike {
  headers: { get(name: string): string | null } | Record<string, string | string[] | undefined>;
  socket?: { remoteAddress?: string | undefined } | null | undefined;
  /** The address of the connection, for a request that has no socket. */
  ip?: string | null | undefined;
}

export interface ClientEventFields extends Omit<EventFields, 'status'> {
  status?: EventStatus | Lowercase<EventStatus> | null | undefined;
  /** The user's request. `ip` and `userAgent` are taken from it unless they are given. */
  request?: RequestLike | null | undefined;
}

/** `metadata` is another name for the `data` of an action outside the catalogue. */
type Content<Action extends string> = Action extends ApplicationEventName
  ? Omit<EventInput<Action>, keyof EventFields> & { metadata?: undefined }
  : { action: Action; data?: unknown; metadata?: unknown };

/** An event to record. A wrong payload for a catalogued action fails to compile. */
export type ClientEvent<Action extends string = string> = ClientEventFields & { action: Action } & Content<Action>;

interface Envelope {
  id: string;
  platformId: string;
  sequence: number;
  action: string;
  name: keyof typeof ApplicationEventName | null;
  /** RFC 3339, in UTC. */
  created: string;
  received: string;
  status: EventStatus;
  summary: string;
  description: string | null;
  projectId: string | null;
  projectDisplayName: string | null;
  userId: string | null;
  userEmail: string | null;
  userName: string | null;
  ip: string | null;
  userAgent: string | null;
  resourceType: string | null;
  resourceId: string | null;
  resourceName: string | null;
  recordedBy: string;
  recordedByName: string | null;
  imported: boolean;
  erased: boolean;
}

/** A stored event. `__typename` is its member of the API's `ApplicationEvent` union, and narrows `data`. */
export type AuditEvent = Envelope &
  (
    | { [Member in keyof Payloads]: { __typename: Member; data: Partial<Payloads[Member]> } }[keyof Payloads]
    | { __typename: 'ResourceEvent' | 'GenericEvent'; data: Json }
  );

/** Selects an `AuditEvent`. */
export const EVENT_SELECTION = `{ __typename ... on AuditEvent {
  id platformId sequence action name created received status summary description projectId projectDisplayName
  userId userEmail userName ip userAgent resourceType resourceId resourceName recordedBy recordedByName
  imported erased data } }`;

type OneOf<Value> = Value | readonly Value[] | null | undefined;

/** Fields combine with AND, a list's values with OR. */
export interface EventFilter {
  /** Exact, or a family such as `flow.run.*`. */
  action?: OneOf<string>;
  name?: OneOf<keyof typeof ApplicationEventName>;
  projectId?: OneOf<string>;
  userId?: OneOf<string>;
  resourceType?: OneOf<string>;
  resourceId?: OneOf<string>;
  status?: OneOf<EventStatus>;
  /** Addresses or CIDR ranges. */
  ip?: OneOf<string>;
  /** Inclusive. */
  createdAfter?: Date | string | null | undefined;
  /** Inclusive. */
  createdBefore?: Date | string | null | undefined;
  search?: string | null | undefined;
}
