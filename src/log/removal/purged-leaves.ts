import type { Sql } from '../../db/sql.js';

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
