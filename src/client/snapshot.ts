import { newEventId } from '../catalog/event-id.js';
import { isRecord } from '../catalog/json.js';
import { EVENT_STATUSES } from '../catalog/status.js';
import { quote } from '../foundation/errors.js';
import { AuditlineClientError } from './client-error.js';
import type { ClientEventFields, RequestLike } from './event-types.js';
import { payloadText } from './payload-text.js';
import type { OriginOf } from './request-origin.js';

const TEXT_FIELDS = [
  'action',
  'id',
  'platformId',
  'description',
  'projectId',
  'projectDisplayName',
  'userId',
  'userEmail',
  'userName',
  'ip',
  'userAgent',
  'resourceType',
  'resourceId',
  'resourceName',
  'summary',
  'actorType',
  'requestId',
] satisfies (keyof ClientEventFields | 'action')[];
const FIELDS = new Set([
  ...TEXT_FIELDS,
  ...['created', 'status', 'impersonator', 'targets', 'data', 'metadata', 'request'],
  // On an event that `onError` got, and that is logged again.
  'fallbackRequestId',
]);

export interface SnapshotOptions {
  originOf: OriginOf;
  maxEventBytes: number;
  /** Leaves the time of an event that brings its own id to the service, so that a repeat of it is a duplicate. */
  repeatable?: boolean;
}

export interface Snapshot {
  /** A `RecordEventInput` with an id and a time. */
  json: string;
  /** From the request's headers. It is kept apart because an older service must be sent the event without it. */
  fallbackRequestId?: string | undefined;
  /** From the event's action. It may come later. */
  summary?: string | undefined;
}

/** Types are checked here because GraphQL refuses a whole batch for one value of the wrong type. */
export function snapshot(event: unknown, options: SnapshotOptions): Snapshot {
  if (!isRecord(event)) throw badEvent(`An event must be an object with an action, not ${quote(event)}.`);
  const envelope = envelopeOf(event, options);
  const origin = event.request ? options.originOf(event.request as RequestLike) : undefined;
  envelope.ip ??= textOf(origin?.ip, 'request.ip');
  envelope.userAgent ??= origin?.userAgent;
  if (event.data != null && event.metadata != null) throw badEvent('metadata is another name for data. Give one.');
  const data = payloadText(event.data ?? event.metadata, options.maxEventBytes);
  const text = JSON.stringify(envelope);
  return {
    json: data === undefined ? text : `${text.slice(0, -1)},"data":${data}}`,
    fallbackRequestId: origin?.requestId ?? textOf(event.fallbackRequestId, 'fallbackRequestId'),
  };
}

/** The JSON to send. */
export function inputText({ json, fallbackRequestId, summary }: Snapshot, olderService = false): string {
  const added = JSON.stringify({ summary, fallbackRequestId: olderService ? undefined : fallbackRequestId });
  return added === '{}' ? json : `${added.slice(0, -1)},${json.slice(1)}`;
}

function envelopeOf(event: Record<string, unknown>, { repeatable }: SnapshotOptions): Record<string, unknown> {
  refuseStrays(event, FIELDS, 'an event');
  const envelope: Record<string, string | undefined> = {};
  for (const field of TEXT_FIELDS) envelope[field] = textOf(event[field], field);
  if (!envelope.action?.trim()) throw badEvent('action is required and must not be blank.');
  envelope.status = statusOf(event.status);
  envelope.created = timeOf(event.created || (repeatable && envelope.id ? undefined : new Date()));
  envelope.id ??= newEventId();
  const { impersonator, targets } = event;
  if (targets != null && !Array.isArray(targets)) throw badEvent(`targets must be a list, not ${quote(targets)}.`);
  return Object.assign(envelope, {
    impersonator: impersonator == null ? undefined : partOf(impersonator, 'impersonator', ['id'], ['email', 'name']),
    targets: targets?.length
      ? Array.from(targets, (target, index) => partOf(target, `targets[${index}]`, ['type', 'id'], ['name']))
      : undefined,
  });
}

function partOf(value: unknown, place: string, required: string[], optional: string[]): object {
  if (!isRecord(value)) throw badEvent(`${place} must be an object with an id, not ${quote(value)}.`);
  const fields = [...required, ...optional];
  refuseStrays(value, new Set(fields), place);
  const part = Object.fromEntries(fields.map((field) => [field, textOf(value[field], `${place}.${field}`)]));
  const missing = required.find((field) => !part[field]?.trim());
  if (missing) throw badEvent(`${place}.${missing} is required and must not be blank.`);
  return part;
}

function refuseStrays(value: Record<string, unknown>, fields: Set<string>, place: string): void {
  const stray = Object.keys(value).find((field) => !fields.has(field) && value[field] !== undefined);
  if (stray !== undefined) throw badEvent(`${quote(stray)} is not a field of ${place}. Correct it or put it in data.`);
}

function textOf(value: unknown, field: string): string | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  if (typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value)) return String(value);
  throw badEvent(`${field} must be text, not ${quote(value)}.`);
}

function statusOf(value: unknown): string | undefined {
  const status = textOf(value, 'status')?.toUpperCase();
  if (status === undefined || EVENT_STATUSES.some((known) => known === status)) return status;
  throw badEvent(`status: ${quote(value)} is not a status. Use SUCCESS, FAILURE or PENDING.`);
}

/** Text is left for the service to judge, which it does one event at a time. */
function timeOf(value: unknown): string | undefined {
  if (value === undefined || typeof value === 'string') return value;
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  throw badEvent('created must be a valid Date, or text such as 2026-03-04T10:00:00Z.');
}

function badEvent(message: string): AuditlineClientError {
  return new AuditlineClientError('BAD_USER_INPUT', message);
}
