import type { ApplicationEventName } from '../catalog/actions.js';
import type { entries } from '../catalog/entries.js';
import type { EventFields, EventInput } from '../catalog/event-input.js';
import type { Json } from '../catalog/json.js';
import type { Payloads } from '../catalog/payloads.js';
import type { ActionOf, Schemas, StoredPayload } from './own-actions.js';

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
  /** The user's request. `ip`, `userAgent` and `requestId` are taken from it unless they are given. */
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

export interface LaterFields {
  actorType: string | null;
  impersonator: { id: string; email: string | null; name: string | null } | null;
  targets: { type: string; id: string; name: string | null }[];
  requestId: string | null;
}

/** A stored event. `__typename` is its member of the API's `ApplicationEvent` union, and narrows `data`. */
export type AuditEvent = Envelope &
  Partial<LaterFields> &
  (
    | { [Member in keyof Payloads]: { __typename: Member; data: Partial<Payloads[Member]> } }[keyof Payloads]
    | { __typename: UntypedMember; data: Json }
  );

/** What the client returns. In `AuditEvent` these fields are optional, since programs also write such events by hand. */
export type CompleteEvent = AuditEvent & LaterFields;

/** A stored event for a client with `actions`, where `action` narrows `data` too. */
export type AuditEventOf<
  Own extends Schemas,
  Action extends string = ActionOf<Own> | `auditline.${string}`,
> = Action extends keyof Own
  ? Envelope &
      LaterFields & { action: Action; __typename: MemberOf<Action> | UntypedMember; data: StoredPayload<Own[Action]> }
  : Extract<CompleteEvent, { __typename: MemberOf<Action> | UntypedMember }> & { action: Action };

type MemberOf<Action> = Action extends ApplicationEventName ? (typeof entries)[Action]['shape']['member'] : never;
type UntypedMember = 'ResourceEvent' | 'GenericEvent';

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
  /** One line in the query language, such as `actor:ada data.amount:>1000`. */
  query?: string | null | undefined;
}
