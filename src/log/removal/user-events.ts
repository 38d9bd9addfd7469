// The statements of an erasure. They only narrow the search: what goes is decided on the rows, once they are checked.

import { ALERT_ACTION } from '../../catalog/actions.js';
import { arrayLiteral, localSettings, Parameters, type Sql, textArray } from '../../db/sql.js';
import { canonicalJson } from '../../integrity/canonical-json.js';
import { detailsText } from '../../integrity/leaf.js';
import { ERASURE_ACTION } from '../../integrity/removal.js';
import { sizeOf } from '../appending/draft.js';
import { bareAddress } from '../filters/address.js';
import { searchText } from '../search-index/search-text.js';
import { EVENT_COLUMNS, type StoredEvent } from '../stored-event.js';
import { NOT_A_RECORD, type SizedEvent } from './expiry.js';

/** The sequences in (after, through] of one platform. */
export interface Stretch {
  platformId: string;
  after: number;
  through: number;
}

const SCAN_EVENTS = 10_000;
const HAS_DETAILS = `(erased_by IS NULL OR salt IS NOT NULL) AND ${NOT_A_RECORD}`;
const ENVELOPE_TEXTS = 'impersonator_id, impersonator_email, impersonator_name, target_ids, target_names';

/** Where a payload about a person says who they are. */
export const PROFILE_KEYS = ['before', 'after', 'user'] as const;
const PROFILE = PROFILE_KEYS.flatMap((key) =>
  ['id', 'email', 'name', 'displayName', 'firstName', 'lastName'].map((field) => `data #> '{${key},${field}}'`),
);

// Events that agree in all of these say the same about who has which name and address.
const CLAIM = `user_id, user_email, user_name, CASE WHEN is_personal THEN
  jsonb_build_array(resource_id, resource_name, ${PROFILE.join(', ')}) END,
  impersonator_id, impersonator_email, impersonator_name,
  CASE WHEN names_people THEN jsonb_build_array(target_types, target_ids, target_names) END`;

/** In the C collation, lower() changes ASCII letters only, whatever the server's locale. */
export function holdsAny(columns: string, fragments: readonly string[], parameters: Parameters): string {
  const patterns = fragments.map((fragment) => `%${fragment.replace(/[%_\\]/g, '\\$&')}%`);
  return `lower(concat_ws(' ', ${columns}) COLLATE "C") LIKE ANY(${parameters.add(textArray(patterns), 'text[]')})`;
}

export function* partsOf({ platformId, after, through }: Stretch): Generator<Stretch> {
  for (let at = after; at < through; at += SCAN_EVENTS) {
    yield { platformId, after: at, through: Math.min(through, at + SCAN_EVENTS) };
  }
}

/** OFFSET 0 keeps the conditions from drawing the planner to an index that spans the whole log. */
function rowsOf({ platformId, after, through }: Stretch, parameters: Parameters): string {
  return `(SELECT * FROM audit_event WHERE platform_id = ${parameters.add(platformId, 'text')}
    AND sequence > ${parameters.add(after, 'bigint')} AND sequence <= ${parameters.add(through, 'bigint')}
    ORDER BY sequence OFFSET 0) event`;
}

function firstOfEachClaim(sql: Sql, rows: string, types: readonly string[], where: string, parameters: Parameters) {
  const people = parameters.add(textArray(types), 'text[]');
  const marks = `lower(resource_type) = ANY(${people}) AS is_personal,
    target_names IS NOT NULL AND lower(target_types::text COLLATE "C")::text[] && ${people} AS names_people`;
  return sql.query<SizedEvent>(
    `SELECT min(sequence) AS sequence, max(size) AS size FROM (SELECT *, ${marks} FROM ${rows}) event
     WHERE status = 'SUCCESS' AND ${HAS_DETAILS} AND ${where} GROUP BY ${CLAIM} ORDER BY 1`,
    parameters.values,
    { unhurried: true },
  );
}

/**
 * Successful events with the user as their actor or resource: one for each way in which they are named. `types` are in
 * lower case.
 */
export function findOwnClaims(sql: Sql, platformId: string, userId: string, types: readonly string[]) {
  const parameters = new Parameters();
  const id = parameters.add(userId, 'text');
  const rows = `audit_event WHERE platform_id = ${parameters.add(platformId, 'text')}
    AND (user_id = ${id} OR resource_id = ${id})`;
  return firstOfEachClaim(sql, rows, types, `(user_id = ${id} OR is_personal)`, parameters);
}

/** Likewise, those with the id as their impersonator or a target, which no index holds. */
export function findEnvelopeClaims(sql: Sql, stretch: Stretch, userId: string, types: readonly string[]) {
  const parameters = new Parameters();
  const id = parameters.add(userId, 'text');
  const where = `((impersonator_id = ${id} AND num_nonnulls(impersonator_email, impersonator_name) > 0)
    OR (${id} = ANY(target_ids) AND names_people))`;
  return firstOfEachClaim(sql, rowsOf(stretch, parameters), types, where, parameters);
}

/** Likewise, the events in which anybody is named with one of the lower-case ASCII fragments. */
export function findClaims(sql: Sql, stretch: Stretch, fragments: readonly string[], types: readonly string[]) {
  const parameters = new Parameters();
  const columns = `user_id, user_email, user_name, CASE WHEN is_personal THEN concat(resource_name, data::text) END,
    ${ENVELOPE_TEXTS}`;
  return firstOfEachClaim(
    sql,
    rowsOf(stretch, parameters),
    types,
    holdsAny(columns, fragments, parameters),
    parameters,
  );
}

/** The events that have the id or hold one of the fragments, and the alerts that copy a detail. */
export function findCandidates(sql: Sql, stretch: Stretch, userId: string, fragments: readonly string[]) {
  const parameters = new Parameters();
  const id = parameters.add(userId, 'text');
  const texts = 'user_email, user_name, ip, user_agent, project_display_name, resource_name, summary, description';
  return sql.query<SizedEvent>(
    `SELECT sequence, size FROM ${rowsOf(stretch, parameters)} WHERE ${HAS_DETAILS}
     AND (user_id = ${id} OR resource_id = ${id} OR impersonator_id = ${id} OR ${id} = ANY(target_ids)
       OR ${holdsAny(`${texts}, ${ENVELOPE_TEXTS}, data::text`, fragments, parameters)}
       OR (action = '${ALERT_ACTION}' AND (data -> 'group')::text ~ '"(data[.]|(resourceName|summary|impersonatorEmail|ip|userAgent)")'))
     ORDER BY sequence`,
    parameters.values,
    { unhurried: true },
  );
}

/** Whether the id may have belonged to someone who was erased. A record does not name an id that has an `@`. */
export async function mayHaveBeenErased(sql: Sql, platformId: string, userId: string): Promise<boolean> {
  if (userId.includes('@')) return true;
  const records = await sql.query(
    `SELECT FROM audit_event WHERE platform_id = $1 AND action = '${ERASURE_ACTION}' AND resource_id = $2
     AND NOT imported LIMIT 1`,
    [platformId, userId],
  );
  return records.length > 0;
}

/** The records of the erasures that have changed one of these partly erased events once more. */
export async function findLaterErasures(sql: Sql, platformId: string, events: readonly StoredEvent[]) {
  const records = await sql.query<{ sequence: number }>(
    `SELECT sequence FROM (
       SELECT sequence, data FROM audit_event WHERE platform_id = $1 AND action = '${ERASURE_ACTION}' OFFSET 0) record
     WHERE sequence > $2 AND data -> 'previous' ?| $3::text[]`,
    [
      platformId,
      Math.min(...events.map(({ erasedBy }) => erasedBy ?? 0)),
      textArray(events.map(({ sequence }) => String(sequence))),
    ],
  );
  return records.map(({ sequence }) => sequence);
}

/** The events that exist. Nobody can change them until the transaction ends. */
export function lockEvents(sql: Sql, platformId: string, sequences: readonly number[]): Promise<StoredEvent[]> {
  return sql.query(
    `SELECT ${EVENT_COLUMNS} FROM unnest($2::text[]) wanted CROSS JOIN LATERAL (
       SELECT * FROM audit_event WHERE platform_id = $1 AND sequence = wanted::bigint LIMIT 1 FOR UPDATE) event`,
    [platformId, textArray(sequences.map(String))],
  );
}

const hex = (bytes: Buffer | null) => bytes && `\\x${bytes.toString('hex')}`;

const REWRITTEN: [column: string, type: string, value: (event: StoredEvent, dataText: string) => string | null][] = [
  ['summary', 'text', (event) => event.summary],
  ['description', 'text', (event) => event.description],
  ['project_display_name', 'text', (event) => event.projectDisplayName],
  ['user_email', 'text', (event) => event.userEmail],
  ['user_name', 'text', (event) => event.userName],
  ['ip', 'text', (event) => event.ip],
  ['user_agent', 'text', (event) => event.userAgent],
  ['resource_name', 'text', (event) => event.resourceName],
  ['impersonator_email', 'text', (event) => event.impersonatorEmail],
  ['impersonator_name', 'text', (event) => event.impersonatorName],
  ['target_names', 'text[]', (event) => arrayLiteral(event.targetNames)],
  ['data', 'jsonb', (_, dataText) => dataText],
  ['address', 'inet', ({ ip }) => ip && bareAddress(ip)],
  ['search', 'text', searchText],
  ['size', 'integer', (event, dataText) => String(sizeOf(detailsText(event, dataText), event))],
  ['salt', 'bytea', (event) => hex(event.salt)],
  ['details_digest', 'bytea', (event) => hex(event.detailsDigest)],
  ['actor_erased', 'boolean', (event) => (event.actorErased ? 'true' : null)],
];

// Citus refuses these casts in SET, and OFFSET 0 keeps the planner from moving them there.
const REWRITE = `
  UPDATE audit_event SET erased_by = $2, ${REWRITTEN.map(([column]) => `${column} = erased.${column}`).join(', ')}
  FROM (
    SELECT sequence::bigint, ${REWRITTEN.map(([column, type]) => `${column}::${type}`).join(', ')}
    FROM unnest($3::text[], ${REWRITTEN.map((_, at) => `$${at + 4}::text[]`).join(', ')})
      given (sequence, ${REWRITTEN.map(([column]) => column).join(', ')}) OFFSET 0) erased
  WHERE platform_id = $1 AND audit_event.sequence = erased.sequence`;

/** Stores events as an erasure leaves them. Call it in a maintenance transaction that has marked their segments. */
export async function rewriteEvents(sql: Sql, platformId: string, events: StoredEvent[], erasedBy: number) {
  const rows = events.map((event) => ({ event, dataText: canonicalJson(event.data) }));
  // The planner takes every platform for small, and would read all its events for either of these joins.
  await sql.query(localSettings({ enable_hashjoin: 'off', enable_mergejoin: 'off' }));
  await sql.query(REWRITE, [
    platformId,
    erasedBy,
    textArray(events.map(({ sequence }) => String(sequence))),
    ...REWRITTEN.map(([, , value]) => textArray(rows.map(({ event, dataText }) => value(event, dataText)))),
  ]);
}
