// The dictionaries in the database. Each covers a run of events within one segment.
import type { Json } from '../../catalog/json.js';
import { byteaArray, type Sql, textArray } from '../../db/sql.js';
import { DESCRIBED_COLUMNS, type Described } from '../filters/text-fields.js';
import { BITMAP_BYTES, type Bitmap, SEGMENT_EVENTS } from './bitmaps.js';
import { type Block, encodeBlocks, findInBlock } from './blocks.js';
import { Dictionary } from './dictionary.js';
import type { TermRange } from './terms.js';

/** Places of a segment; `end` is not included. */
export interface Run {
  platformId: string;
  segment: number;
  start: number;
  end: number;
  /** Whether the segment has slices. Until then its runs hold the search bits. */
  built: boolean;
}

/** Each step of reading or writing holds up the node's requests. */
const STEP_EVENTS = 256;
const STEP_BYTES = 512 * 1024;
const STEP_BLOCKS = 64;
/** A run is built in one transaction, for which an erasure may have to wait. */
const RUN_BYTES = 32 * 1024 * 1024;
/** Part of the stored format. */
const MAX_READ_BYTES = 2 * 1024 * 1024;

const READ = `
  SELECT ${DESCRIBED_COLUMNS}, sequence, size, CASE WHEN size <= ${MAX_READ_BYTES} THEN data END AS data FROM (
    SELECT *, sum(size) OVER (ORDER BY sequence ROWS UNBOUNDED PRECEDING) - size AS bytes_before FROM audit_event
    WHERE platform_id = $1 AND sequence > $2 AND sequence <= $3 ORDER BY sequence LIMIT ${STEP_EVENTS}) event
  WHERE bytes_before < ${STEP_BYTES} ORDER BY sequence`;

type Row = Described & { sequence: number; size: number; data: Json };

export async function gatherRun(
  sql: Sql,
  run: Run,
  extent: 'whole' | 'what fits',
): Promise<{ dictionary: Dictionary; end: number }> {
  const first = run.segment * SEGMENT_EVENTS;
  const dictionary = new Dictionary(!run.built);
  for (let end = run.start, bytes = 0; ; ) {
    const events = await sql.query<Row>(READ, [run.platformId, first + end, first + run.end]);
    if (events.length === 0) return { dictionary, end: run.end };
    for (const event of events) {
      end = event.sequence - first;
      bytes += Math.min(event.size, MAX_READ_BYTES);
      dictionary.add(end - 1, event, event.size <= MAX_READ_BYTES ? event.data : undefined);
      if (extent === 'what fits' && (dictionary.full || bytes >= RUN_BYTES)) return { dictionary, end };
    }
  }
}

/** Stores a dictionary for the run, or for its start. The segment's row must be locked. */
export async function addRun(sql: Sql, run: Run): Promise<void> {
  const { dictionary, end } = await gatherRun(sql, run, 'what fits');
  const key = [run.platformId, run.segment, end];
  const store = (blocks: Block[]) =>
    sql.query(
      `INSERT INTO search_block (platform_id, segment, run, last_term, entries)
       SELECT $1, $2, $3, unnest($4::bytea[]), unnest($5::bytea[])`,
      [...key, byteaArray(blocks.map(({ lastTerm }) => lastTerm)), byteaArray(blocks.map(({ entries }) => entries))],
    );
  const blocks: Block[] = [];
  for (const block of encodeBlocks(dictionary.entries())) {
    if (blocks.push(block) === STEP_BLOCKS) await store(blocks.splice(0));
  }
  if (blocks.length > 0) await store(blocks);
  await sql.query(
    'UPDATE search_segment SET run_ends = run_ends || $3::integer WHERE platform_id = $1 AND segment = $2',
    key,
  );
}

export interface FoundTerms {
  /** The dictionaries know the places before this one. */
  covered: number;
  built: boolean;
  /** For each range, the events with a term in it, if any. */
  bitmaps: (Bitmap | undefined)[];
}

type FoundRow = Omit<FoundTerms, 'bitmaps'> & { segment: number; range: number | null; entries: Buffer | null };

/** Bounds what one statement has the node hold and decode. */
const MAX_BLOCKS = 2048;

// One statement, so that the blocks are those of the runs even outside a snapshot. A range ends in the first block
// whose last term is past it.
const IN_RUN = 'platform_id = $1 AND segment = indexed.segment AND run = run_end';
const FIND = `
  SELECT segment, built, coalesce(run_ends[cardinality(run_ends)], 0) AS covered, range, entries
  FROM search_segment indexed
  LEFT JOIN LATERAL (
    SELECT range, entries FROM unnest(run_ends) run_end
    CROSS JOIN unnest($3::bytea[], $4::bytea[]) WITH ORDINALITY wanted (first, past, range)
    CROSS JOIN LATERAL (
      SELECT entries FROM search_block WHERE ${IN_RUN} AND last_term >= first AND last_term <= coalesce((
        SELECT last_term FROM search_block WHERE ${IN_RUN} AND last_term >= past ORDER BY last_term LIMIT 1), past)
      OFFSET 0) blocks
    OFFSET 0) found ON true
  WHERE platform_id = $1 AND segment = ANY($2::text[]::integer[]) LIMIT ${MAX_BLOCKS + 1}`;

/** Leaves out a segment that has no row yet, or in which the ranges are too wide to be worth reading. */
export async function findTerms(
  sql: Sql,
  platformId: string,
  segments: readonly number[],
  ranges: readonly TermRange[],
): Promise<Map<number, FoundTerms>> {
  const found = new Map<number, FoundTerms>();
  const ends = ([0, 1] as const).map((end) => byteaArray(ranges.map((range) => Buffer.from(range[end], 'latin1'))));
  for (let done = 0, step = Math.ceil(MAX_BLOCKS / 2 / ranges.length); done < segments.length; ) {
    const batch = segments.slice(done, done + step);
    const rows = await sql.query<FoundRow>(FIND, [platformId, textArray(batch.map(String)), ...ends]);
    if (rows.length > MAX_BLOCKS && batch.length > 1) {
      step = Math.ceil(batch.length / 4);
      continue;
    }
    done += batch.length;
    for (const { segment, built, covered, range, entries } of rows.length > MAX_BLOCKS ? [] : rows) {
      const terms = found.get(segment) ?? { built, covered, bitmaps: [] };
      found.set(segment, terms);
      const at = (range ?? 0) - 1;
      const wanted = ranges[at];
      if (entries && wanted) findInBlock(entries, wanted, () => (terms.bitmaps[at] ??= new Uint8Array(BITMAP_BYTES)));
    }
  }
  return found;
}
