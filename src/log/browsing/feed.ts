import { Parameters, type Sql } from '../../db/sql.js';
import { badInput } from '../../foundation/errors.js';
import { ALL_TIME, type Filter, readsPayload } from '../filters/condition.js';
import { unknownPlatform } from '../head.js';
import { SEGMENT_EVENTS, segmentOf } from '../search-index/bitmaps.js';
import { narrowedSql, readCoverage, segmentsOf } from '../search-index/hits.js';
import { type Narrowed, Narrowing } from '../search-index/narrowing.js';
import { MIN_RUN_EVENTS } from '../search-index/segments.js';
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
  const { scan = SCAN_EVENTS } = request;
  const narrowed = filter.some(readsPayload) ? await narrowAhead(sql, platformId, after, scan, filter) : new Map();
  const parameters = new Parameters();
  const platform = parameters.add(platformId, 'text');
  const start = parameters.add(after, 'bigint');
  // The scan starts at the first event that still exists, to step over what retention has removed.
  // OFFSET 0 keeps the filter from drawing the planner to an index in another order.
  const rows = await sql.query<Row>(
    `WITH span AS MATERIALIZED (
       SELECT size AS head, least(size, ${parameters.add(through, 'bigint')}, ${parameters.add(scan - 1, 'bigint')} + (
         SELECT sequence FROM audit_event WHERE platform_id = ${platform} AND sequence > ${start}
         ORDER BY sequence LIMIT 1)) AS "scannedTo"
       FROM log_head WHERE platform_id = ${platform})
     SELECT head, "scannedTo", ${EVENT_COLUMNS} FROM span LEFT JOIN LATERAL (
       SELECT *, sum(size) OVER (ORDER BY sequence ROWS UNBOUNDED PRECEDING) - size AS bytes_before
       FROM (
         SELECT * FROM audit_event WHERE platform_id = ${platform} AND sequence > ${start} AND sequence <= "scannedTo"
         ORDER BY sequence OFFSET 0) scanned
       WHERE ${narrowedSql(filter, narrowed, parameters)} ORDER BY sequence LIMIT ${parameters.add(limit, 'integer')}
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

/** Spares the scan most payloads. */
async function narrowAhead(
  sql: Sql,
  platformId: string,
  after: number,
  scan: number,
  filter: Filter,
): Promise<Map<number, Narrowed>> {
  const [next] = await sql.query<{ sequence: number; head: number }>(
    `SELECT sequence, (SELECT size FROM log_head WHERE platform_id = $1) AS head FROM audit_event
     WHERE platform_id = $1 AND sequence > $2 ORDER BY sequence LIMIT 1`,
    [platformId, after],
  );
  if (!next || next.head - next.sequence < MIN_RUN_EVENTS) return new Map();
  const narrowing = new Narrowing(platformId, filter);
  const ahead = { first: segmentOf(next.sequence), count: Math.ceil(scan / SEGMENT_EVENTS) + 1 };
  const { parts } = await readCoverage(sql, platformId, ALL_TIME, ahead);
  return narrowing.of(sql, segmentsOf(parts));
}

export function beyondHead(after: number, head: number): Error {
  return badInput(
    `afterSequence: ${after} is past the end of this log, which is ${head}. Check the platform, or whether the database was restored from a backup.`,
  );
}
