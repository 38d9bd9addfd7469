import { isIPv6, SocketAddress } from 'node:net';
import { quoteInexactNumbers } from '../../ingest/json-text.js';
import { sizeOf } from '../../log/appending/draft.js';
import { bareAddress } from '../../log/filters/address.js';
import { searchText } from '../../log/search-index/search-text.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { unpackEvent } from '../../log/tree/packed-event.js';
import type { StoredRow } from '../../log/tree/stored-log.js';
import { checkEvent } from './event-check.js';
import { Fault } from './fault.js';
import type { Claims } from './removals.js';

/** Checks what can be told from one row alone. */
export function checkRow({ sequence, packed, data, erasedBy, purgedBy, purgedHash }: StoredRow): Claims {
  if (purgedHash !== null || purgedBy !== null) {
    if (packed !== null) throw new Fault(sequence, 'it is stored both as an event and as a purged one.');
    if (purgedHash === null || purgedBy === null) throw new Fault(sequence, 'its purged leaf is incomplete.');
    return { sequence, purgedBy, leafHash: purgedHash };
  }
  if (packed === null || data === null || quoteInexactNumbers(data) !== data) {
    throw new Fault(sequence, 'the event holds a value that the service never stores.');
  }
  const event = unpackEvent(packed, sequence, erasedBy, JSON.parse(data));
  const { details, keptDigest } = checkEvent(event);
  const column = wrongDerivedColumn(event, details);
  if (column) throw new Fault(sequence, `its ${column} column does not follow from the event. It was edited.`);
  return keptDigest === undefined ? event : { ...event, keptDigest };
}

/** These columns are outside the hash, but decide whether a query finds the event. */
function wrongDerivedColumn(event: StoredEvent, details: string): string | undefined {
  if (event.size !== sizeOf(details, event)) return 'size';
  if (event.search !== searchText(event)) return 'search';
  return isSameAddress(event.address, event.ip && bareAddress(event.ip)) ? undefined : 'address';
}

/** PostgreSQL spells a few IPv6 addresses its own way. */
function isSameAddress(stored: string | null, expected: string | null): boolean {
  if (stored === expected) return true;
  const spell = (address: string) => new SocketAddress({ address, family: 'ipv6' }).address;
  return (
    stored !== null && expected !== null && isIPv6(stored) && isIPv6(expected) && spell(stored) === spell(expected)
  );
}
