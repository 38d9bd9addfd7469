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
] satisfies (keyof ClientEventFields | 'action')[];
const FIELDS = new Set([...TEXT_FIELDS, 'created', 'status', 'data', 'metadata', 'request']);

export interface SnapshotOptions {
  originOf: OriginOf;
  maxEventBytes: number;
  /** Leaves the time of an event that brings its own id to the service, so that a repeat of it is a duplicate. */
  repeatable?: boolean;
}

/**
 * The event as the JSON of a `RecordEventInput`, with an id and a time. Types are checked here because GraphQL
 * refuses a whole batch for one value of the wrong type.
 */
export function snapshot(event: unknown, options: SnapshotOptions): string {
  if (!isRecord(event)) throw badEvent(`An event must be an object with an action, not ${quote(event)}.`);
  const envelope = JSON.stringify(envelopeOf(event, options));
  if (event.data != null && event.metadata != null) throw badEvent('metadata is another name for data. Give one.');
  const data = payloadText(event.data ?? event.metadata, options.maxEventBytes);
  return data === undefined ? envelope : `${envelope.slice(0, -1)},"data":${data}}`;
}

function envelopeOf(event: Record<string, unknown>, { originOf, repeatable }: SnapshotOptions): object {
  const stray = Object.keys(event).find((field) => !FIELDS.has(field) && event[field] !== undefined);
  if (stray !== undefined) throw badEvent(`${quote(stray)} is not a field of an event. Correct it or put it in data.`);

  const envelope: Record<string, string | undefined> = {};
  for (const field of TEXT_FIELDS) envelope[field] = textOf(event[field], field);
  if (!envelope.action?.trim()) throw badEvent('action is required and must not be blank.');
  envelope.status = statusOf(event.status);
  envelope.created = timeOf(event.created || (repeatable && envelope.id ? undefined : new Date()));
  envelope.id ??= newEventId();
  if (event.request) {
    const origin = originOf(event.request as RequestLike);
    envelope.ip ??= textOf(origin.ip, 'request.ip');
    envelope.userAgent ??= origin.userAgent;
  }
  return envelope;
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
