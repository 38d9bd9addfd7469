import { type Sql, textArray } from '../db/sql.js';
import type { BareDraft } from './appending/draft.js';
import { EVENT_COLUMNS, SHORT_COLUMNS, type StoredEvent } from './stored-event.js';

// One index probe per key, whatever the planner believes about the table: LIMIT keeps it from choosing another join.
const byKey = (column: string, type: string) => `
  SELECT ${EVENT_COLUMNS} FROM unnest($2::text[]) WITH ORDINALITY wanted (key, place)
  CROSS JOIN LATERAL (SELECT * FROM audit_event WHERE platform_id = $1 AND ${column} = key::${type} LIMIT 1) event
  ORDER BY place`;

/** The events that exist, in the order of the ids. */
export function findByIds(sql: Sql, platformId: string, ids: readonly string[]): Promise<StoredEvent[]> {
  return sql.query(byKey('id', 'text'), [platformId, textArray(ids)]);
}

/** The events that exist, in the order of the sequences. */
export function findBySequences(sql: Sql, platformId: string, sequences: readonly number[]): Promise<StoredEvent[]> {
  return sql.query(byKey('sequence', 'bigint'), [platformId, textArray(sequences.map(String))]);
}

/** More than the names and the summary that the service adds to an event can take. */
const ENRICHMENT_BYTES = 16 * 1024;

/**
 * The stored events that have these drafts' ids. A payload much larger than the draft's cannot be the same, and comes
 * as null: otherwise a small request could have a gigabyte read. The others stay text and are parsed on each use, since
 * all of them parsed could fill the heap. Nothing compares `search`, which can be large too, so it comes empty.
 */
export async function findRepeats(sql: Sql, platformId: string, drafts: readonly BareDraft[]): Promise<StoredEvent[]> {
  const sizes = new Map<string, number>();
  for (const { content, size } of drafts) sizes.set(content.id, Math.max(size, sizes.get(content.id) ?? 0));
  const rows = await sql.query<StoredEvent & { data: string | null }>(
    `SELECT ${SHORT_COLUMNS}, '' AS search,
       CASE WHEN size <= draft_size::integer + ${ENRICHMENT_BYTES} THEN data::text END AS data
     FROM unnest($2::text[], $3::text[]) wanted (key, draft_size)
     CROSS JOIN LATERAL (SELECT * FROM audit_event WHERE platform_id = $1 AND id = key LIMIT 1) event`,
    [platformId, textArray([...sizes.keys()]), textArray([...sizes.values()].map(String))],
  );
  return rows.map(({ data, ...event }) => ({
    ...event,
    get data() {
      return data === null ? null : JSON.parse(data);
    },
  }));
}
