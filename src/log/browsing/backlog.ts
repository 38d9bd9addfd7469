import { type Sql, textArray } from '../../db/sql.js';

export interface Backlog {
  /** How far the end of the log is past the position. */
  lag: number;
  /** How long the first event after the position has been stored. */
  lagSeconds: number;
}

/** How far behind each follower is, in the order given. */
export function readBacklogs(
  sql: Sql,
  followers: readonly { platformId: string; position: bigint | number }[],
): Promise<Backlog[]> {
  return sql.query(
    `SELECT greatest(size - position::bigint, 0) AS lag, greatest(extract(epoch FROM now() - (
       SELECT received FROM audit_event WHERE platform_id = platform AND sequence > position::bigint
       ORDER BY sequence LIMIT 1)), 0)::float8 AS "lagSeconds"
     FROM unnest($1::text[], $2::text[]) WITH ORDINALITY follower (platform, position, place)
     LEFT JOIN log_head ON platform_id = platform ORDER BY place`,
    [
      textArray(followers.map(({ platformId }) => platformId)),
      textArray(followers.map(({ position }) => String(position))),
    ],
  );
}
