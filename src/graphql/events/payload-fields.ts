import { isRecord } from '../../catalog/json.js';
import { asId, asNumber, asText, at } from '../../catalog/payload-values.js';
import { parseTime } from '../../catalog/time.js';
import { hasCode } from '../../foundation/errors.js';
import { remembered } from '../../foundation/remembered.js';

// Field options that read one key of a payload record. A value of the wrong kind is null and never an error.

function optional<Value>(read: (value: unknown) => Value | null) {
  return (key: string, description: string) => ({
    description,
    nullable: true as const,
    resolve: (record: unknown) => read(at(record, key)),
  });
}

export const text = optional(asText);
export const reference = optional(asId);
export const quantity = optional(asNumber);

const textsIn = remembered((list: unknown[]) => list.filter((item) => typeof item === 'string'));
export const texts = optional((value) => (Array.isArray(value) ? textsIn(value) : null));

export function json(key: string, description: string) {
  return { type: 'JSON' as const, ...optional((value) => value ?? null)(key, description) };
}

export function time(key: string, description: string) {
  return { type: 'DateTime' as const, ...optional(asTime)(key, description) };
}

/** For a key that the member's shape requires, so the fallback is never served. */
export function required(key: string, description: string) {
  return { description, resolve: (record: unknown) => asId(at(record, key)) ?? '' };
}

export function asRecord(value: unknown): object | null {
  return isRecord(value) ? value : null;
}

function asTime(value: unknown): Date | null {
  if (typeof value !== 'string') return null;
  try {
    return parseTime(value, 'data');
  } catch (error) {
    if (hasCode(error, 'BAD_USER_INPUT')) return null;
    throw error;
  }
}
