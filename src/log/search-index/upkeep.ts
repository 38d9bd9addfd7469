// Checks the search index against the events, and builds it anew.
import type { Share } from '../../db/database.js';
import type { Sql } from '../../db/sql.js';
import { readHead } from '../head.js';
import {
  and,
  BITMAP_BYTES,
  BITS_HEADER,
  type Bitmap,
  bitmapOf,
  hasBit,
  NONE,
  not,
  placesOf,
  SEGMENT_EVENTS,
  segmentOf,
} from './bitmaps.js';
import { decodeBlock, type Entry } from './blocks.js';
import { gatherRun, type Run } from './runs.js';
import { SEARCH_BITS } from './search-bits.js';
import { advanceSegment, markSegments } from './segments.js';
import { gatherSlices } from './slices.js';

export interface IndexFault {
  sequence: number;
  through: number;
  problem: string;
}

interface Stored {
  built: boolean;
  changed: boolean;
  runEnds: number[];
  oldest: Date | null;
  usualOldest: Date | null;
  usualNewest: Date | null;
  newest: Date | null;
  strays: Buffer | null;
}

/** A place, or undefined for the whole segment. */
type Fault = { place?: number; problem: string };

const IN_SEGMENT = 'WHERE platform_id = $1 AND segment = $2';
const HIDDEN = 'The search index leaves it out, so filters can miss it.';

/** The first place where the index would make a filter's answer wrong. */
export async function findIndexFault(
  share: Share,
  platformId: string,
  signal?: AbortSignal,
): Promise<IndexFault | undefined> {
  const segments = await share.sql.query<{ segment: number }>(
    'SELECT segment FROM search_segment WHERE platform_id = $1 ORDER BY segment',
    [platformId],
  );
  for (const { segment } of segments) {
    signal?.throwIfAborted();
    const fault = await share.snapshot((sql) => checkSegment(sql, platformId, segment));
    if (!fault) continue;
    const [first, last] = fault.place === undefined ? [0, SEGMENT_EVENTS - 1] : [fault.place, fault.place];
    const start = segment * SEGMENT_EVENTS + 1;
    return { sequence: start + first, through: start + last, problem: fault.problem };
  }
  return undefined;
}

/** One segment at a time, so that searches stay quick meanwhile. */
export async function rebuildIndex(share: Share, platformId: string, signal?: AbortSignal): Promise<void> {
  const last = segmentOf((await readHead(share.sql, platformId)).size);
  await share.sql.query(
    `DELETE FROM search_segment WHERE platform_id = $1 AND (segment < 0 OR segment * ${SEGMENT_EVENTS}::bigint >= (
       SELECT size FROM log_head WHERE platform_id = $1))`,
    [platformId],
  );
  for (let segment = 0; segment <= last; segment++) {
    await markSegments(share.sql, platformId, [segment * SEGMENT_EVENTS + 1]);
    do signal?.throwIfAborted();
    while (await share.sqlTransaction((sql) => advanceSegment(sql, platformId, segment)));
  }
}

async function checkSegment(sql: Sql, platformId: string, segment: number): Promise<Fault | undefined> {
  const [stored] = await sql.query<Stored>(
    `SELECT built, changed IS NOT NULL AS changed, run_ends AS "runEnds", oldest, usual_oldest AS "usualOldest",
       usual_newest AS "usualNewest", newest, varbit_send(strays) AS strays FROM search_segment ${IN_SEGMENT}`,
    [platformId, segment],
  );
  if (!stored) return undefined;
  const first = segment * SEGMENT_EVENTS;
  const claimed = Math.max(stored.built ? SEGMENT_EVENTS : 0, ...stored.runEnds);
  const ordered = stored.runEnds.every((end, at) => end > (stored.runEnds[at - 1] ?? 0));
  const { size } = await readHead(sql, platformId);
  if (segment < 0 || !ordered || claimed > SEGMENT_EVENTS || (claimed > 0 && first + claimed > size)) {
    return { problem: 'The search index claims events that it cannot hold.' };
  }
  // While a segment waits to be rebuilt, searches do not rely on it for erased events.
  const events = await sql.query<{ sequence: number }>(
    'SELECT sequence FROM audit_event WHERE platform_id = $1 AND sequence > $2 AND sequence <= $3 AND (erased_by IS NULL OR NOT $4)',
    [platformId, first, first + SEGMENT_EVENTS, stored.changed],
  );
  const relied = bitmapOf(events.map(({ sequence }) => sequence - first - 1));
  let fault = stored.built ? await checkSlices(sql, platformId, segment, stored, relied) : undefined;
  for (const [at, end] of stored.runEnds.entries()) {
    const start = stored.runEnds[at - 1] ?? 0;
    fault ??= await checkRun(sql, { platformId, segment, start, end, built: stored.built }, relied);
  }
  return fault;
}

async function checkSlices(
  sql: Sql,
  platformId: string,
  segment: number,
  stored: Stored,
  relied: Bitmap,
): Promise<Fault | undefined> {
  const { sliceOf, timeAt } = await gatherSlices(sql, platformId, segment);
  const strays = stored.strays?.subarray(BITS_HEADER) ?? NONE;
  for (const [place, time] of timeAt) {
    const [from, to] = hasBit(strays, place)
      ? [stored.oldest, stored.newest]
      : [stored.usualOldest, stored.usualNewest];
    if (!(time >= Number(from ?? NaN) && time <= Number(to ?? NaN))) return { place, problem: HIDDEN };
  }
  const rows = await sql.query<{ bit: number; events: Buffer }>(
    `SELECT bit, varbit_send(events) AS events FROM search_slice ${IN_SEGMENT} AND length(events) = ${SEGMENT_EVENTS}`,
    [platformId, segment],
  );
  const slices = new Map(
    rows.map(({ bit, events }) => [bit, events.subarray(BITS_HEADER, BITS_HEADER + BITMAP_BYTES)]),
  );
  for (let bit = 0; bit < SEARCH_BITS && timeAt.size > 0; bit++) {
    const slice = slices.get(bit);
    if (!slice) return { problem: 'A part of the search index is missing, so filters can miss them.' };
    const [place] = placesOf(and(and(sliceOf(bit), relied), not(slice)));
    if (place !== undefined) return { place, problem: HIDDEN };
  }
  return undefined;
}

/** A term too many is as bad as one too few: it hides its event from a negation. */
async function checkRun(sql: Sql, run: Run, relied: Bitmap): Promise<Fault | undefined> {
  const blocks = await sql.query<{ lastTerm: Buffer; entries: Buffer }>(
    `SELECT last_term AS "lastTerm", entries FROM search_block ${IN_SEGMENT} AND run = $3 ORDER BY last_term`,
    [run.platformId, run.segment, run.end],
  );
  let sorted = true;
  function* storedEntries(): Generator<Entry> {
    let before = '';
    for (const { lastTerm, entries } of blocks) {
      for (const entry of decodeBlock(entries)) {
        sorted &&= entry.term > before;
        before = entry.term;
        yield entry;
      }
      sorted &&= lastTerm.toString('latin1') === before;
    }
  }
  function* relevant(entries: Iterable<Entry>): Generator<Entry, undefined> {
    for (const { term, places } of entries) {
      const kept = places.filter((place) => hasBit(relied, place));
      if (kept.length > 0) yield { term, places: kept };
    }
  }
  const expected = relevant((await gatherRun(sql, run, 'whole')).dictionary.entries());
  const found = relevant(storedEntries());
  for (;;) {
    const [a, b] = [expected.next().value, found.next().value];
    if (!a && !b)
      return sorted ? undefined : { problem: 'A part of the search index is out of order, so queries can miss them.' };
    const place = differingPlace(a, b);
    if (place !== undefined)
      return { place, problem: 'The search index holds other values for it, so queries can miss it.' };
  }
}

function differingPlace(a: Entry | undefined, b: Entry | undefined): number | undefined {
  if (!a || !b || a.term !== b.term) return (!b || (a && a.term < b.term) ? a : b)?.places[0];
  for (let at = 0; at < Math.max(a.places.length, b.places.length); at++) {
    if (a.places[at] !== b.places[at]) return Math.min(a.places[at] ?? Infinity, b.places[at] ?? Infinity);
  }
  return undefined;
}
