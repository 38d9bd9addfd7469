// Stored format: `api_key.secret_hash`.

import { hash, randomBytes } from 'node:crypto';

export const KEY_PREFIX = 'al_';

/**
 * The first release knows neither expiry nor RECORD, and would let such a key do more than it may. It finds keys by
 * the bare hash, so to its nodes a key that is stored behind this mark is unknown.
 */
const MARK = '2:';

export function newSecret(): string {
  return KEY_PREFIX + randomBytes(32).toString('base64url');
}

/** Keys are 256 random bits, so a fast hash is enough: there is nothing to guess from it. */
export function hashSecret(secret: string): string {
  return hash('sha256', secret);
}

export function markedHash(bare: string): string {
  return MARK + bare;
}

export function bareHash(stored: string): string {
  return stored.startsWith(MARK) ? stored.slice(MARK.length) : stored;
}
