import { byteaArray, type Sql, textArray } from '../../db/sql.js';
import { sizeOf } from '../appending/draft.js';
import { findBySequences } from '../lookup.js';
import { searchText } from '../search-index/search-text.js';
import { markSegments } from '../search-index/segments.js';
import { ERASED_DETAILS, NO_DETAILS, recomputeLeaf } from '../tree/recomputed-leaf.js';
import { LISTED_ROWS, NOT_A_RECORD, type SizedEvent } from './expiry.js';

/** The sequences in (after, through] of one platform. */
export interface Stretch {
  platformId: string;
  after: number;
  through: number;
}

// $2 is the user. In the C collation, lower() changes ASCII letters only, whatever the server's locale.
const ABOUT_USER = `resource_id = $2 AND lower(resource_type) = 'user'`;
const OWN = `coalesce(user_id = $2 OR ${ABOUT_USER}, false)`;

// OFFSET 0 keeps the conditions from drawing the planner to an index that spans the whole log.
const inStretch = (condition: string) => `
  SELECT sequence, size FROM (
    SELECT * FROM audit_event WHERE platform_id = $1 AND sequence > $3 AND sequence <= $4 ORDER BY sequence OFFSET 0) event
  WHERE erased_by IS NULL AND ${NOT_A_RECORD} AND ${condition} ORDER BY sequence`;

/** Whatever the user's own events give as their address. Not every value is one. */
export async function readUserEmails(sql: Sql, platformId: string, userId: string): Promise<string[]> {
  const rows = await sql.query<{ email: string }>(
    `SELECT user_email AS email FROM audit_event WHERE platform_id = $1 AND user_id = $2 AND user_email IS NOT NULL
     UNION SELECT email FROM audit_event,
       unnest(ARRAY[resource_name, data #>> '{before,email}', data #>> '{after,email}']) email
     WHERE platform_id = $1 AND ${ABOUT_USER} AND email IS NOT NULL`,
    [platformId, userId],
    { unhurried: true },
  );
  return rows.map(({ email }) => email);
}

/** The events by or about the user that still have their details. */
export function findOwnEvents(
  sql: Sql,
  { platformId, after, through }: Stretch,
  userId: string,
): Promise<SizedEvent[]> {
  return sql.query(inStretch(OWN), [platformId, userId, after, through]);
}

/** The other events whose text holds one of the lower-case ASCII fragments. The caller decides which name the user. */
export function findMentions(sql: Sql, stretch: Stretch, userId: string, fragments: string[]): Promise<SizedEvent[]> {
  const text = `lower(concat_ws(' ', user_email, user_name, resource_name, description, data::text) COLLATE "C")`;
  const patterns = fragments.map((fragment) => `%${fragment.replace(/[%_\\]/g, '\\$&')}%`);
  return sql.query(
    inStretch(`NOT ${OWN} AND ${text} LIKE ANY($5::text[])`),
    [stretch.platformId, userId, stretch.after, stretch.through, textArray(patterns)],
    { unhurried: true },
  );
}

/** Erases those of the events that still have their details. Call it in a maintenance transaction. */
export async function eraseEvents(
  sql: Sql,
  platformId: string,
  sequences: number[],
  erasedBy: number,
): Promise<number> {
  await markSegments(sql, platformId, sequences);
  const events = (await findBySequences(sql, platformId, sequences)).filter((event) => event.erasedBy === null);
  await sql.query(
    `UPDATE audit_event SET erased_by = $3, size = $4, data = '{}', salt = NULL, address = NULL, summary = NULL,
       description = NULL, project_display_name = NULL, user_email = NULL, user_name = NULL, ip = NULL,
       user_agent = NULL, resource_name = NULL,
       search = ($5::text[])[array_position($2::text[], sequence::text)],
       details_digest = ($6::bytea[])[array_position($2::text[], sequence::text)]
     WHERE ${LISTED_ROWS}`,
    [
      platformId,
      textArray(events.map(({ sequence }) => String(sequence))),
      erasedBy,
      sizeOf(ERASED_DETAILS),
      textArray(events.map((event) => searchText({ ...event, ...NO_DETAILS }))),
      byteaArray(events.map((event) => Buffer.from(recomputeLeaf(event).digest, 'base64'))),
    ],
  );
  return events.length;
}
