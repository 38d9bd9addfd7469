export { ApplicationEventName } from './catalog/actions.js';
export type { ApplicationEvent, EventFields, EventInput, EventPayload } from './catalog/event-input.js';
export { summarizeApplicationEvent } from './catalog/summary.js';
export type { RequestLike } from './client/event-types.js';
export { type Actions, defineActions } from './client/own-actions.js';
export { AuditlineError, type ErrorCode } from './foundation/errors.js';
export type { ApplicationEvents, FailureListener, TypedApplicationEvents } from './host/application-events.js';
export { type Auditline, type AuditlineOptions, createAuditline, type TypedAuditline } from './host/auditline.js';
export type { EventRecord } from './log/event-record.js';
