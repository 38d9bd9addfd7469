import type { Sql } from '../../db/sql.js';
import { type Head, unknownPlatform } from '../head.js';

export interface SignedHead extends Head {
  logId: string;
  /** The last checkpoint signed. */
  note: string | null;
}

/** Read at one moment, so an honest log is never shorter than its last checkpoint. */
export async function readSignedHead(sql: Sql, platformId: string): Promise<SignedHead> {
  const [head] = await sql.query<SignedHead>(
    `SELECT size, frontier, log_id AS "logId", note
     FROM log_head JOIN platform ON id = platform_id LEFT JOIN last_checkpoint USING (platform_id) WHERE id = $1`,
    [platformId],
  );
  if (!head) throw unknownPlatform(platformId);
  return head;
}

/** The platforms that have events which no checkpoint covers. The second line of a note is its size. */
export async function readUnsignedPlatforms(sql: Sql): Promise<string[]> {
  const rows = await sql.query<{ id: string }>(
    `SELECT platform_id AS id FROM log_head LEFT JOIN last_checkpoint USING (platform_id)
     WHERE size::text <> coalesce(split_part(note, E'\\n', 2), '0')`,
  );
  return rows.map(({ id }) => id);
}

/** Every log that has events, in one statement. */
export function readSignedHeads(sql: Sql): Promise<(SignedHead & { platformId: string })[]> {
  return sql.query(
    `SELECT id AS "platformId", size, frontier, log_id AS "logId", note
     FROM log_head JOIN platform ON id = platform_id LEFT JOIN last_checkpoint USING (platform_id) WHERE size > 0`,
  );
}
