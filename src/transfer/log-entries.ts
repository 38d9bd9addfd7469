import type { Sql } from '../db/sql.js';
import { readFeed } from '../log/browsing/feed.js';
import type { Filter } from '../log/filters/condition.js';
import { type PurgedLeaf, readPurgedLeaves } from '../log/removal/purged-leaves.js';
import type { StoredEvent } from '../log/stored-event.js';

export type LogEntry = StoredEvent | PurgedLeaf;

export interface EntryRange {
  platformId: string;
  through: number;
  filter: Filter;
  /** Adds what is left of purged events. Only without a filter. */
  withPurged: boolean;
  /** Has the database work on the next page while one is being used. */
  readsAhead: boolean;
}

// Small enough not to hold up other requests, and to be garbage before the collector would move it to the old heap.
const PAGE_ENTRIES = 200;
const PAGE_BYTES = 1024 * 1024;

/** The log in sequence order, a page at a time. */
export async function* readEntries(sql: Sql, range: EntryRange): AsyncGenerator<LogEntry[], void> {
  let settled: Promise<unknown> | undefined;
  try {
    for (let page = await readPage(sql, range, 0); ; ) {
      const { entries, lastSequence } = page;
      const isLast = lastSequence >= range.through;
      const ahead = range.readsAhead && !isLast ? readPage(sql, range, lastSequence) : undefined;
      settled = ahead?.catch(() => {});
      yield entries;
      if (isLast) return;
      page = await (ahead ?? readPage(sql, range, lastSequence));
    }
  } finally {
    // The connection must be idle before its transaction ends.
    await settled;
  }
}

async function readPage(
  sql: Sql,
  { platformId, filter, withPurged, ...range }: EntryRange,
  after: number,
): Promise<{ entries: LogEntry[]; lastSequence: number }> {
  const through = withPurged ? Math.min(range.through, after + PAGE_ENTRIES) : range.through;
  const request = { after, through, filter, limit: PAGE_ENTRIES, maxBytes: PAGE_BYTES };
  const { events, lastSequence } = await readFeed(sql, platformId, request);
  if (!withPurged || events.length === lastSequence - after) return { entries: events, lastSequence };
  const purged = await readPurgedLeaves(sql, platformId, after, lastSequence);
  return { entries: [...events, ...purged].sort((a, b) => a.sequence - b.sequence), lastSequence };
}
