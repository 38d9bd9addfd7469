import type { Sql } from '../../db/sql.js';
import { type ErasureTerms, termsOf, vouchesFor } from '../../integrity/erasure.js';
import { ERASURE_ACTION, openStatement } from '../../integrity/removal.js';
import { findBySequences } from '../../log/lookup.js';
import { findLaterErasures } from '../../log/removal/user-events.js';
import { isPartlyErased, type StoredEvent } from '../../log/stored-event.js';
import { checkEvent } from './event-check.js';
import { Fault } from './fault.js';

/**
 * Those of one platform's events that match their leaf hash and, where an erasure has left details, its signed record.
 * Whatever signs for an event asks this first, or it would put its signature under an administrator's edit.
 */
export async function soundEvents(sql: Sql, publicKey: Buffer, events: readonly StoredEvent[]): Promise<StoredEvent[]> {
  const erasures = await readErasures(sql, publicKey, events.filter(isPartlyErased));
  return events.filter((event) => {
    try {
      const { keptDigest } = checkEvent(event);
      if (keptDigest === undefined) return true;
      const isOutdated = erasures.some(({ previous }) => previous[event.sequence] === event.erasedBy);
      const terms = erasures.find(({ sequence }) => sequence === event.erasedBy);
      return !isOutdated && vouchesFor(terms, { ...event, keptDigest });
    } catch (error) {
      if (error instanceof Fault) return false;
      throw error;
    }
  });
}

/** The erasures that the events name, and any that came after those. */
async function readErasures(sql: Sql, publicKey: Buffer, events: StoredEvent[]): Promise<ErasureTerms[]> {
  const platformId = events[0]?.platformId;
  if (platformId === undefined) return [];
  const named = events.flatMap(({ erasedBy }) => erasedBy ?? []);
  const later = await findLaterErasures(sql, platformId, events);
  const records = await findBySequences(sql, platformId, [...new Set([...named, ...later])]);
  return records.flatMap(({ data }) => {
    const statement = openStatement([publicKey], ERASURE_ACTION, platformId, data);
    return (statement && termsOf(statement)) ?? [];
  });
}
