export { ApplicationEventName } from '../catalog/actions.js';
export type { ApplicationEvent, EventFields, EventInput, EventPayload } from '../catalog/event-input.js';
export { summarizeApplicationEvent } from '../catalog/summary.js';
export { type AuditlineClient, createClient, type RecordResult, type TypedClient } from './client.js';
export { AuditlineClientError, type ClientErrorCode } from './client-error.js';
export type {
  AuditEvent,
  AuditEventOf,
  ClientEvent,
  CompleteEvent,
  EventFilter,
  EventStatus,
  RequestLike,
} from './event-types.js';
export type { ListOptions } from './listing.js';
export type { ClientOptions } from './options.js';
export { type Actions, defineActions } from './own-actions.js';
export type { ResourceAction } from './resource-loggers.js';
export type { SubscribeOptions, Subscription } from './subscription.js';
