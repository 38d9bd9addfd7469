import { isRecord } from './json.js';

// Payloads are stored as they came, so every reader here answers null for a value of the wrong kind.

export function at(value: unknown, key: string): unknown {
  return isRecord(value) ? value[key] : undefined;
}

export function asText(value: unknown): string | null {
  return typeof value === 'string' && value !== '' ? value : null;
}

export function asNumber(value: unknown): number | null {
  return typeof value === 'number' && Number.isFinite(value) ? value : null;
}

/** Applications with serial keys send their ids as numbers. */
export function asId(value: unknown): string | null {
  return asText(value) ?? asNumber(value)?.toString() ?? null;
}

/** Old connection rows, roles and variables have `name` where other records have `displayName`. */
export function displayNameOf(record: unknown): string | null {
  return asText(at(record, 'displayName')) ?? asText(at(record, 'name'));
}

export function fullNameOf(user: unknown): string | null {
  const first = asText(at(user, 'firstName'));
  const last = asText(at(user, 'lastName'));
  return first && last ? `${first} ${last}` : (first ?? last);
}
