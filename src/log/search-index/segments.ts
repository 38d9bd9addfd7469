// Builds the search index. A log is cut into segments, and a segment's search bits are stored turned on their side: one
// row (a slice) per search bit, with one bit per event. A search reads a few slices instead of every event.
//
// A trigram GIN index would answer the same questions, but it takes several times as long to update as the rest of an
// append together, and it cannot return the newest matches first.

import type { BackgroundJob } from '../../db/background-job.js';
import type { Database } from '../../db/database.js';
import { withLease } from '../../db/lease.js';
import { bitsArray, type Sql, textArray } from '../../db/sql.js';
import { readHead } from '../head.js';
import { SEARCH_BITS, type Searchable, setEventBits } from './search-bits.js';

/** A slice is then 1 kB, small enough to stay in its row. */
export const SEGMENT_EVENTS = 8192;

const SLICE_BYTES = SEGMENT_EVENTS / 8;
/** Events read, or slices written, at a time. Each step holds up the node's requests. */
const STEP = 256;

// Segments are first built in order, so the built ones are always the start of the log. A changed one is left for a
// moment, since a purge or erasure comes in many small steps.
const DUE = `
  SELECT platform_id AS "platformId", next AS segment FROM log_head CROSS JOIN LATERAL (
    SELECT coalesce(max(segment) + 1, 0) AS next FROM search_segment WHERE platform_id = log_head.platform_id AND built
  ) progress WHERE size >= ${SEGMENT_EVENTS} AND size >= (next + 1::bigint) * ${SEGMENT_EVENTS}
  UNION ALL
  (SELECT platform_id, segment FROM search_segment WHERE built AND changed < now() - interval '3 seconds' LIMIT 8)`;

const MARK = `
  INSERT INTO search_segment (platform_id, segment, changed) SELECT $1, unnest($2::text[])::integer, now()
  ON CONFLICT (platform_id, segment) DO UPDATE SET changed = now()`;

const READ = `
  SELECT sequence, date_part('epoch', created) AS seconds, action, status, project_id AS "projectId", user_id AS "userId",
    resource_type AS "resourceType", resource_id AS "resourceId", ip, address, search
  FROM audit_event WHERE platform_id = $1 AND sequence > $2 AND sequence <= $3`;

/** Indexes each segment that has filled up or changed. */
export function searchIndexJob(database: Database, leaseMs: number): BackgroundJob {
  const findDue = () => database.sql.query<{ platformId: string; segment: number }>(DUE);
  async function buildDue(signal: AbortSignal): Promise<void> {
    for (let due = await findDue(); due.length > 0; due = await findDue()) {
      for (const { platformId, segment } of due) {
        if (signal.aborted) return;
        await database.of(platformId, 'jobs').sqlTransaction((sql) => build(sql, platformId, segment));
      }
    }
  }
  const name = 'search-index';
  return {
    name,
    intervalMs: 1000,
    run: async (signal) =>
      (await findDue()).length > 0 && withLease(database.sql, { name, durationMs: leaseMs, signal }, buildDue),
  };
}

/**
 * Call it in the transaction that erases or deletes events, so that their traces leave the index too. Until then the
 * old slices still find every match, since neither adds anything to an event.
 */
export async function markSegments(sql: Sql, platformId: string, sequences: readonly number[]): Promise<void> {
  const segments = new Set(sequences.map((sequence) => Math.floor((sequence - 1) / SEGMENT_EVENTS)));
  await sql.query(MARK, [platformId, textArray([...segments].sort((a, b) => a - b).map(String))]);
}

async function build(sql: Sql, platformId: string, segment: number): Promise<void> {
  const start = segment * SEGMENT_EVENTS;
  // Locks the segment's row, so a change either is read below or marks it again afterwards.
  await markSegments(sql, platformId, [start + 1]);
  // The platform may have been deleted and created again since this fell due.
  if ((await readHead(sql, platformId)).size < start + SEGMENT_EVENTS) return;

  const slices = Buffer.alloc(SEARCH_BITS * SLICE_BYTES);
  const timeAt = new Map<number, number>();
  for (let after = start; after < start + SEGMENT_EVENTS; after += STEP) {
    const values = [platformId, after, after + STEP];
    for (const event of await sql.query<Searchable & { sequence: number; seconds: number }>(READ, values)) {
      const place = event.sequence - start - 1;
      setEventBits(event, (bit) => setBit(slices, bit * SEGMENT_EVENTS + place));
      timeAt.set(place, Math.round(event.seconds * 1000));
    }
  }

  await sql.query('DELETE FROM search_slice WHERE platform_id = $1 AND segment = $2', [platformId, segment]);
  for (let bit = 0; bit < SEARCH_BITS && timeAt.size > 0; bit += STEP) {
    const part = Array.from({ length: STEP }, (_, at) =>
      slices.subarray((bit + at) * SLICE_BYTES, (bit + at + 1) * SLICE_BYTES),
    );
    await sql.query(
      `INSERT INTO search_slice (platform_id, segment, bit, events)
       SELECT $1, $2, generate_series($3::integer, $3 + ${STEP - 1}), unnest($4::varbit[])`,
      [platformId, segment, bit, bitsArray(part)],
    );
  }
  const { bounds, strays } = spanOf(timeAt);
  await sql.query(
    `UPDATE search_segment SET built = true, changed = NULL, strays = ($3::varbit[])[1],
       oldest = $4, usual_oldest = $5, usual_newest = $6, newest = $7 WHERE platform_id = $1 AND segment = $2`,
    [
      platformId,
      segment,
      bitsArray([strays]),
      ...bounds.map((time) => (time === undefined ? null : new Date(time).toISOString())),
    ],
  );
}

/**
 * A search stops early only if segments cover different times. A few live events amid imported history, or one wrong
 * date, would stretch a segment over all of them, so such strays are told apart from the rest.
 */
function spanOf(timeAt: Map<number, number>) {
  const times = Float64Array.from(timeAt.values()).sort();
  const [low = 0, high = 0] = [0.2, 0.8].map((share) => times[Math.floor(times.length * share)]);
  const isUsual = (time: number) => time >= low - (high - low) && time <= high + (high - low);
  const strays = Buffer.alloc(SLICE_BYTES);
  for (const [place, time] of timeAt) if (!isUsual(time)) setBit(strays, place);
  return { strays, bounds: [times[0], times.find(isUsual), times.findLast(isUsual), times.at(-1)] };
}

function setBit(bits: Buffer, index: number): void {
  bits[index >> 3] = (bits[index >> 3] ?? 0) | (0x80 >> (index & 7));
}
