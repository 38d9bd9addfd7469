// Senders retry across upgrades, so the id that a key stands for must never change.

import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { badInput } from '../foundation/errors.js';

/** The header's value, without the quotes that some clients put round it. */
export function idempotencyKeyOf({ headers }: IncomingMessage): string | undefined {
  const key = headers['idempotency-key']?.toString().replace(/^"(.*)"$/, '$1');
  if (key === '') throw badInput('Idempotency-Key is empty. Give each request its own, such as a UUID.');
  return key;
}

/**
 * A version 8 UUID for the event at this place in the request. A hash, since an id outlives any erasure. Two services
 * may well choose the same key, such as an order's number, so the credential counts too.
 */
export function idFromKey(recordedBy: string | null, key: string, index: number): string {
  const hex = createHash('sha256')
    .update(JSON.stringify([recordedBy, key, index]))
    .digest('hex');
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(12, 15)}-8${hex.slice(15, 18)}-${hex.slice(18, 30)}`;
}
