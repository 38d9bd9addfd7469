export { ApplicationEventName } from './catalog/actions.js';
export type { ApplicationEvent, EventFields, EventInput, EventPayload } from './catalog/event-input.js';
export { summarizeApplicationEvent } from './catalog/summary.js';
export { AuditlineError, type ErrorCode } from './foundation/errors.js';
export type { ApplicationEvents, FailureListener } from './host/application-events.js';
export { type Auditline, type AuditlineOptions, createAuditline } from './host/auditline.js';
export type { HostTransaction } from './inbox/host-transaction.js';
export type { EventRecord } from './log/event-record.js';
