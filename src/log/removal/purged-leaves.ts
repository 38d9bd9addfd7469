import { type Sql, textArray } from '../../db/sql.js';

export interface PurgedLeaf {
  sequence: number;
  /** Sequence of the event that records the purge. */
  purgedBy: number;
  leafHash: Buffer;
}

/** What is left of the purged events in (after, through], in order. */
export function readPurgedLeaves(sql: Sql, platformId: string, after: number, through: number): Promise<PurgedLeaf[]> {
  return sql.query(
    `SELECT sequence, purged_by AS "purgedBy", leaf_hash AS "leafHash" FROM purged_leaf
     WHERE platform_id = $1 AND sequence > $2 AND sequence <= $3 ORDER BY sequence`,
    [platformId, after, through],
  );
}

/** What is left of those of the events that are purged. */
export function findPurgedLeaves(sql: Sql, platformId: string, sequences: readonly number[]): Promise<PurgedLeaf[]> {
  return sql.query(
    `SELECT sequence, purged_by AS "purgedBy", leaf_hash AS "leafHash" FROM unnest($2::text[]) wanted
     CROSS JOIN LATERAL (SELECT * FROM purged_leaf WHERE platform_id = $1 AND sequence = wanted::bigint LIMIT 1) leaf`,
    [platformId, textArray(sequences.map(String))],
  );
}
