import { type Sql, textArray } from '../db/sql.js';
import { EVENT_COLUMNS, type StoredEvent } from './stored-event.js';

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
