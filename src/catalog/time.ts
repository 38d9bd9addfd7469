import { badInput, quote } from '../foundation/errors.js';

const YEAR_FIRST =
  /^(\d{4})[-/](\d{1,2})[-/](\d{1,2})(?:(?:T|\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:Z|UTC|GMT)?(?:([+-])(\d\d)(?::?(\d\d))?)?)?$/i;
const YEAR_LAST = /^\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}\b/;

export const DAY_MS = 86_400_000;
export const EARLIEST_TIME = Date.parse('0001-01-01T00:00:00.000Z');
export const LATEST_TIME = Date.parse('9999-12-31T23:59:59.999Z');

/** Reads RFC 3339 and PostgreSQL's spelling of it, to the millisecond. Without a zone the time is UTC. */
export function parseTime(value: unknown, field: string): Date {
  const text = typeof value === 'string' && value.length <= 64 ? value.trim() : '';
  const time = value instanceof Date ? value.getTime() : instantOf(text);
  if (time >= EARLIEST_TIME && time <= LATEST_TIME) return new Date(time);
  const problem = YEAR_LAST.test(text) ? 'is ambiguous, since day and month can be swapped' : 'is not a valid time';
  throw badInput(`${field}: ${quote(value)} ${problem}. Write it as 2026-03-04T10:00:00Z.`);
}

function instantOf(text: string): number {
  const parts = YEAR_FIRST.exec(text);
  if (!parts) return Number.NaN;
  const part = (index: number) => Number(parts[index] ?? 0);
  const day = new Date(0);
  day.setUTCFullYear(part(1), part(2) - 1, part(3));
  const exists = day.getUTCMonth() === part(2) - 1 && day.getUTCDate() === part(3);
  // Second 60 is a leap second, which RFC 3339 allows.
  if (!exists || part(4) > 23 || part(5) > 59 || part(6) > 60 || part(9) > 23 || part(10) > 59) return Number.NaN;
  const offsetMinutes = (parts[8] === '-' ? -1 : 1) * (part(9) * 60 + part(10));
  const milliseconds = Number((parts[7] ?? '').slice(0, 3).padEnd(3, '0'));
  return day.getTime() + ((part(4) * 60 + part(5) - offsetMinutes) * 60 + part(6)) * 1000 + milliseconds;
}
