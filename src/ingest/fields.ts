import { cleanText } from '../catalog/text.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';

export const NAME_LENGTH = 512;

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
export function optionalId(value: unknown, field: string, maxLength: number): string | null {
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

function present(text: string | null, field: string): string {
  if (!text?.trim()) throw badInput(`${field} is required and must not be blank.`);
  return text;
}
