import type { EnvelopeFacts } from '../../catalog/envelope.js';
import { canonicalJson } from '../../integrity/canonical-json.js';
import { digestDetails, newSalt } from '../../integrity/hashes.js';
import { detailsText } from '../../integrity/leaf.js';
import { searchText } from '../search-index/search-text.js';
import type { StoredEvent } from '../stored-event.js';

export type EventContent = Omit<
  StoredEvent,
  'sequence' | 'received' | 'search' | 'size' | 'leafHash' | 'salt' | 'detailsDigest' | 'erasedBy'
>;

/** An event with all the work done that does not need the platform's head row. */
export interface Draft {
  content: EventContent;
  dataText: string;
  search: string;
  size: number;
  salt: Buffer;
  digest: string;
}

/** A draft from another thread, which has its payload only as text. */
export type BareDraft = Omit<Draft, 'content'> & { content: Omit<EventContent, 'data'> };

export function toDraft(content: EventContent): Draft {
  const dataText = canonicalJson(content.data);
  const details = detailsText(content, dataText);
  const salt = newSalt();
  return {
    content,
    dataText,
    search: searchText(content),
    size: sizeOf(details, content),
    salt,
    digest: digestDetails(salt, details),
  };
}

const EXPONENT = /\de[+-](\d{1,3})[,\]}]/g;

/**
 * The bytes that pages and batches budget with. PostgreSQL returns 1e+308 with all its zeros, so they count. Of the
 * facts, only the targets can be large.
 */
export function sizeOf(details: string, { targetTypes, targetIds }: EnvelopeFacts): number {
  let size = Buffer.byteLength(details);
  if (targetIds) size += Buffer.byteLength(JSON.stringify([targetTypes, targetIds]));
  for (let match = EXPONENT.exec(details); match; match = EXPONENT.exec(details)) size += Number(match[1]);
  return size;
}
