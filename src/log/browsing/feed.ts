import { Parameters, type Sql } from '../../db/sql.js';
import { badInput } from '../../foundation/errors.js';
import type { Filter } from '../filters/filter.js';
import { filterSql } from '../filters/filter-sql.js';
import { unknownPlatform } from '../head.js';
import { EVENT_COLUMNS, PAGE_BYTES, type StoredEvent } from '../stored-event.js';

/** One read looks at no more events than this, so a filter that matches little still answers quickly. */
const SCAN_EVENTS = 50_000;

export interface FeedRequest {
  after: number;
  limit: number;
  filter?: Filter;
  /** Stops at this sequence instead of the head. */
  through?: number;
  maxBytes?: number;
  /** The most events to look at. */
  scan?: number;
}

export interface FeedPage {
  events: StoredEvent[];
  /** Every matching event up to here has been returned. The next read starts after it. */
  lastSequence: number;
  caughtUp: boolean;
}

type Row = { head: number; scannedTo: number } & (StoredEvent | { sequence: null });

/** The next events in sequence order. Sequences follow commit order, so nothing can later appear behind them. */
export async function readFeed(sql: Sql, platformId: string, request: FeedRequest): Promise<FeedPage> {
  const { after, limit, filter = [], through = Number.MAX_SAFE_INTEGER, maxBytes = PAGE_BYTES } = request;
  const parameters = new Parameters();
  const platform = parameters.add(platformId, 'text');
  const start = parameters.add(after, 'bigint');
  // The scan starts at the first event that still exists, to step over what retention has removed.
  // OFFSET 0 keeps the filter from drawing the planner to an index in another order.
  const rows = await sql.query<Row>(
    `WITH span AS MATERIALIZED (
       SELECT size AS head, least(size, ${parameters.add(through, 'bigint')}, ${parameters.add((request.scan ?? SCAN_EVENTS) - 1, 'bigint')} + (
         SELECT sequence FROM audit_event WHERE platform_id = ${platform} AND sequence > ${start}
         ORDER BY sequence LIMIT 1)) AS "scannedTo"
       FROM log_head WHERE platform_id = ${platform})
     SELECT head, "scannedTo", ${EVENT_COLUMNS} FROM span LEFT JOIN LATERAL (
       SELECT *, sum(size) OVER (ORDER BY sequence ROWS UNBOUNDED PRECEDING) - size AS bytes_before
       FROM (
         SELECT * FROM audit_event WHERE platform_id = ${platform} AND sequence > ${start} AND sequence <= "scannedTo"
         ORDER BY sequence OFFSET 0) scanned
       WHERE ${filterSql(filter, parameters)} ORDER BY sequence LIMIT ${parameters.add(limit, 'integer')}
     ) event ON bytes_before < ${parameters.add(maxBytes, 'bigint')}`,
    parameters.values,
    // Without a filter the text never varies, and it is what every follower runs.
    { name: filter.length === 0 ? 'feed' : undefined },
  );
  const span = rows[0];
  if (!span) throw unknownPlatform(platformId);
  if (after > span.head) throw beyondHead(after, span.head);

  const events = rows.filter((row) => row.sequence !== null).sort((a, b) => a.sequence - b.sequence);
  const full = events.length >= limit || events.reduce((bytes, event) => bytes + event.size, 0) >= maxBytes;
  const lastSequence = full ? (events.at(-1)?.sequence ?? after) : Math.max(after, span.scannedTo);
  return { events, lastSequence, caughtUp: lastSequence >= Math.min(span.head, through) };
}

export function beyondHead(after: number, head: number): Error {
  return badInput(
    `afterSequence: ${after} is past the end of this log, which is ${head}. Check the platform, or whether the database was restored from a backup.`,
  );
}
