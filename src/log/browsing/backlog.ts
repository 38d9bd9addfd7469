import { type Sql, textArray } from '../../db/sql.js';

export interface Backlog {
  /** How far the end of the log is past the position. */
  lag: number;
  /** How long the first event after the position has been stored. */
  lagSeconds: number;
}

// The head's row names the platform to the subquery, so that Citus can run it where the shard is.
const BACKLOGS = `
  SELECT place, greatest(size - position::bigint, 0) AS lag, greatest(extract(epoch FROM now() - (
    SELECT received FROM audit_event WHERE platform_id = head.platform_id AND sequence > position::bigint
    ORDER BY sequence LIMIT 1)), 0)::float8 AS "lagSeconds"
  FROM log_head head
  JOIN unnest($1::text[], $2::text[]) WITH ORDINALITY follower (platform, position, place) ON platform_id = platform
  WHERE platform_id = ANY($1::text[])`;

/** How far behind each follower is, in the order given. */
export async function readBacklogs(
  sql: Sql,
  followers: readonly { platformId: string; position: bigint | number }[],
): Promise<Backlog[]> {
  const rows = await sql.query<Backlog & { place: number }>(BACKLOGS, [
    textArray(followers.map(({ platformId }) => platformId)),
    textArray(followers.map(({ position }) => String(position))),
  ]);
  const found = new Map(rows.map(({ place, ...backlog }) => [place, backlog]));
  return followers.map((_, at) => found.get(at + 1) ?? { lag: 0, lagSeconds: 0 });
}
