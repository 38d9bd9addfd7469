import type { Problem } from './outcome.js';

const OUTAGE = { firstMs: 500, longestMs: 30_000 };
/** Wrong settings wait for a person. */
const WRONG_SETTINGS = { firstMs: 5000, longestMs: 300_000 };
const LONGEST_RETRY_AFTER_MS = 3_600_000;

/** The wait after `failures` failed attempts in a row. `random`, from 0 to 1, keeps destinations from retrying in step. */
export function backoffMs({ kind, retryAfterMs = 0 }: Problem, failures: number, random: number): number {
  const { firstMs, longestMs } = kind === 'UNAVAILABLE' ? OUTAGE : WRONG_SETTINGS;
  const ceiling = Math.min(firstMs * 2 ** (failures - 1), longestMs);
  return Math.max((ceiling * (1 + random)) / 2, Math.min(retryAfterMs, LONGEST_RETRY_AFTER_MS));
}

/** Retry-After holds seconds or an HTTP date. */
export function parseRetryAfter(header: unknown, now: number): number | undefined {
  if (typeof header !== 'string') return undefined;
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - now;
  return wait > 0 ? wait : undefined;
}
