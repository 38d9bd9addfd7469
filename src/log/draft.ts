import { canonicalJson } from '../integrity/canonical-json.js';
import { digestDetails, newSalt } from '../integrity/hashes.js';
import { detailsText } from '../integrity/leaf.js';
import { searchText } from './search-text.js';
import type { StoredEvent } from './stored-event.js';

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

export function toDraft(content: EventContent): Draft {
  const dataText = canonicalJson(content.data);
  const details = detailsText(content, dataText);
  const salt = newSalt();
  return {
    content,
    dataText,
    search: searchText(content),
    size: Buffer.byteLength(details),
    salt,
    digest: digestDetails(salt, details),
  };
}
