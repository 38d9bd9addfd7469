import { hash } from 'node:crypto';
import type { Batch, Message } from './kind.js';

/** The same only for the same events, so a receiver that deduplicates on it never drops a batch that has grown. */
export function batchId(messages: Batch<Message>): string {
  return `batch_${hash('sha256', messages.map(({ id }) => id).join()).slice(0, 32)}`;
}
