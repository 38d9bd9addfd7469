import { isRecord } from '../catalog/json.js';
import { cleanText } from '../catalog/text.js';
import { oneLine } from '../catalog/wording.js';
import { fitsRequestId } from '../client/request-origin.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import { redactStart } from '../redaction/long-text.js';

export const NAME_LENGTH = 512;
export const SUMMARY_LENGTH = 1024;

/** Reads the kinds of field that have limits or are redacted. `field` names the value in an error. */
export interface FieldReader {
  id(value: unknown, field: string): string | null;
  /** The id of a thing, which may be a secret by mistake. */
  reference(value: unknown, field: string): string | null;
  prose(value: unknown, field: string, length: number): string | null;
}

export function fieldReader(redact: Record<'id' | 'text', (value: string) => string>, idLength: number): FieldReader {
  return {
    id: (value, field) => optionalId(value, field, idLength),
    reference(value, field) {
      const sent = optionalId(value, field, idLength);
      const redacted = sent && redact.id(sent);
      return redacted === sent ? sent : cut(redacted, idLength);
    },
    prose(value, field, length) {
      const text = textOf(value, field);
      return text && cut(redactStart(text, length, redact.text), length);
    },
  };
}

export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null && value !== '';
}

/** Cleaned text, or null for a missing or empty value. Numbers pass, as they do for a GraphQL ID. */
export function textOf(value: unknown, field: string): string | null {
  if (typeof value === 'string') return value === '' ? null : cleanText(value);
  if (value === undefined || value === null) return null;
  if (typeof value === 'bigint' || Number.isFinite(value)) return String(value);
  throw badInput(`${field} must be text, not ${quote(value)}.`);
}

/** Cuts between characters, never inside a surrogate pair. */
export function cut(text: string | null, length: number): string | null {
  if (text === null || text.length <= length) return text;
  return text.slice(0, (text.codePointAt(length - 1) ?? 0) > 0xffff ? length - 1 : length);
}

/** Descriptive text is cut rather than refused. */
export function optionalText(value: unknown, field: string, length = NAME_LENGTH): string | null {
  return cut(textOf(value, field), length);
}

/** An id that was cut would name something else, so a long one is refused. */
function optionalId(value: unknown, field: string, maxLength: number): string | null {
  const id = textOf(value, field);
  if (id !== null && id.length > maxLength && (id.length > maxLength * 2 || [...id].length > maxLength)) {
    throw new AuditlineError(
      'LIMIT_EXCEEDED',
      `${field} is longer than ${maxLength} characters (AUDITLINE_MAX_ID_LENGTH). Shorten it.`,
    );
  }
  return id;
}

export function requiredId(value: unknown, field: string, maxLength: number): string {
  return present(optionalId(value, field, maxLength), field);
}

export function requiredName(value: unknown, field: string): string {
  return present(optionalText(value, field), field);
}

export function present(text: string | null, field: string): string {
  if (!text?.trim()) throw badInput(`${field} is required and must not be blank.`);
  return text;
}

/** Whether the producer gave this detail of the impersonator, which the directory otherwise fills in. */
export function givesImpersonator(input: Readonly<Record<string, unknown>>, key: 'email' | 'name'): boolean {
  return isRecord(input.impersonator) && isGiven(input.impersonator[key]);
}

export function givesSummary({ summary }: Readonly<Record<string, unknown>>): boolean {
  return isGiven(summary) && oneLine(cleanText(String(summary))) !== '';
}

const RESERVED_ACTION = /^\s*auditline\./i;

export function refuseReservedAction({ action }: Readonly<Record<string, unknown>>): void {
  if (typeof action === 'string' && RESERVED_ACTION.test(action)) {
    throw new AuditlineError(
      'FORBIDDEN',
      'action: only the service writes actions under "auditline.". Use another prefix.',
    );
  }
}

/** The event with the id from a request's headers, unless it has one of its own. */
export function withFallback(input: Readonly<Record<string, unknown>>): Readonly<Record<string, unknown>> {
  const { requestId, fallbackRequestId } = input;
  return fitsRequestId(fallbackRequestId) && !isGiven(requestId) ? { ...input, requestId: fallbackRequestId } : input;
}
