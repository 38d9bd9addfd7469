// Reads a log exactly as it is stored, taking no constraint for granted. No snapshot is held from one statement to
// the next: a long one would keep every version of the head row alive, and appends would slow down.

import { type Sql, textArray } from '../../db/sql.js';
import type { TreeNode } from '../../integrity/frontier.js';
import { REMOVAL_ACTIONS } from '../../integrity/removal.js';
import { LOWEST_STORED_LEVEL } from '../appending/numbering.js';
import { findBySequences } from '../lookup.js';
import type { StoredEvent } from '../stored-event.js';
import { PACKED_EVENT } from './packed-event.js';

const PAGE_EVENTS = 1000;
const PAGE_BYTES = 512 * 1024;
const PLAN_EVENTS = 50_000;
const RECORDS_PER_READ = 100;

/** What the two tables hold for one sequence. */
export interface StoredRow {
  sequence: number;
  /** Null without an event. */
  packed: string | null;
  data: string | null;
  erasedBy: number | null;
  purgedBy: number | null;
  purgedHash: Buffer | null;
}

export interface StoredPage {
  after: number;
  through: number;
  /** In sequence order. */
  rows: StoredRow[];
  /** Those whose last leaf is on this page. */
  nodes: TreeNode[];
}

const PLAN = `
  SELECT max(sequence) AS through FROM (
    SELECT sequence, sum(size) OVER (ORDER BY sequence ROWS UNBOUNDED PRECEDING) AS bytes
    FROM audit_event WHERE platform_id = $1 AND sequence > $2 AND sequence <= $3) running
  GROUP BY bytes / ${PAGE_BYTES} ORDER BY 1`;

// One statement sees an event or its purged leaf, never both or neither. The payload comes as text, since parsing
// would round a number that was altered in its last digits.
const ROWS = `
  SELECT * FROM (
    SELECT sequence, ${PACKED_EVENT} AS packed, data::text, erased_by AS "erasedBy" FROM audit_event
    WHERE platform_id = $1 AND sequence > $2 AND sequence <= $3 ORDER BY sequence) event
  FULL JOIN (
    SELECT sequence, purged_by AS "purgedBy", leaf_hash AS "purgedHash" FROM purged_leaf
    WHERE platform_id = $1 AND sequence > $2 AND sequence <= $3) purged USING (sequence)`;

const NODES = `
  SELECT level, index, hash FROM generate_series(${LOWEST_STORED_LEVEL}, 52) wanted CROSS JOIN LATERAL (
    SELECT * FROM tree_node
    WHERE platform_id = $1 AND level = wanted AND index >= $2::bigint >> wanted AND index < $3::bigint >> wanted
    OFFSET 0) node`;

/** Sequences 1 to `size`. The database prepares the next page while the caller works on one. */
export async function* readStoredPages(sql: Sql, platformId: string, size: number): AsyncGenerator<StoredPage> {
  let waiting: Promise<StoredPage> | undefined;
  for await (const [after, through] of planPages(sql, platformId, size)) {
    const next = readPage(sql, platformId, after, through);
    // Reported when its turn comes, unless the caller has stopped by then.
    next.catch(() => {});
    if (waiting) yield await waiting;
    waiting = next;
  }
  if (waiting) yield await waiting;
}

async function* planPages(sql: Sql, platformId: string, size: number): AsyncGenerator<[number, number]> {
  for (let after = 0; after < size; ) {
    const end = Math.min(size, after + PLAN_EVENTS);
    const bounds = await sql.query<{ through: number }>(PLAN, [platformId, after, end]);
    for (const bound of [...bounds.map(({ through }) => through), end]) {
      while (after < bound) {
        const through = Math.min(bound, after + PAGE_EVENTS);
        yield [after, through];
        after = through;
      }
    }
  }
}

async function readPage(sql: Sql, platformId: string, after: number, through: number): Promise<StoredPage> {
  const values = [platformId, after, through];
  const [rows, nodes] = await Promise.all([sql.query<StoredRow>(ROWS, values), sql.query<TreeNode>(NODES, values)]);
  return { after, through, rows: rows.sort((a, b) => a.sequence - b.sequence), nodes };
}

/** The log's own purge and erasure records. */
export async function* readRemovalRecords(sql: Sql, platformId: string, through: number): AsyncGenerator<StoredEvent> {
  const rows = await sql.query<{ sequence: number }>(
    `SELECT sequence FROM (
       SELECT sequence, imported FROM audit_event WHERE platform_id = $1 AND action = ANY($2::text[]) OFFSET 0) record
     WHERE NOT imported AND sequence <= $3 ORDER BY sequence`,
    [platformId, textArray(REMOVAL_ACTIONS), through],
  );
  for (let at = 0; at < rows.length; at += RECORDS_PER_READ) {
    const sequences = rows.slice(at, at + RECORDS_PER_READ).map(({ sequence }) => sequence);
    yield* await findBySequences(sql, platformId, sequences);
  }
}

/** The first row, and the first tree node, that lie outside the log as its head has it. */
export async function readStrays(sql: Sql, platformId: string): Promise<{ row: number | null; node: number | null }> {
  const outside = (table: string) =>
    ['< 1', '> head.size'].map(
      (side) => `(SELECT min(sequence) FROM ${table} WHERE platform_id = $1 AND sequence ${side})`,
    );
  const [strays] = await sql.query<{ row: number | null; node: number | null }>(
    `SELECT least(${['audit_event', 'purged_leaf'].flatMap(outside).join(', ')}) AS row,
       (SELECT min(index << level) + 1 FROM tree_node WHERE platform_id = $1
        AND (level NOT BETWEEN ${LOWEST_STORED_LEVEL} AND 52 OR index < 0 OR index >= head.size >> level)) AS node
     FROM log_head head WHERE platform_id = $1`,
    [platformId],
  );
  return strays ?? { row: null, node: null };
}
