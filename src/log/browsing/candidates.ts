import type { Json } from '../../catalog/json.js';
import { Parameters, type Sql, textArray } from '../../db/sql.js';
import type { Filter } from '../filters/condition.js';
import { filterSql } from '../filters/filter-sql.js';
import { PAGE_BYTES, type StoredEvent } from '../stored-event.js';

const PAGE_EVENTS = 1000;

export const CANDIDATE_COLUMNS = {
  action: 'action',
  status: 'status',
  /** Whoever acted, even if the producer knows only an email. */
  user: 'coalesce(user_id, user_email)',
  userId: 'user_id',
  userEmail: 'user_email',
  ip: 'ip',
  userAgent: 'user_agent',
  projectId: 'project_id',
  resourceType: 'resource_type',
  resourceId: 'resource_id',
  resourceName: 'resource_name',
  recordedBy: 'recorded_by',
  actorType: 'actor_type',
  impersonatorId: 'impersonator_id',
  impersonatorEmail: 'impersonator_email',
  requestId: 'request_id',
  targetTypes: 'target_types',
  targetIds: 'target_ids',
  summary: 'summary',
};
export type CandidateField = keyof typeof CANDIDATE_COLUMNS;

/** Which events one alert rule needs to see. */
export interface Interest {
  after: number;
  filter: Filter;
  /** Fields that an event must have. */
  present: readonly CandidateField[];
  /** The fields that it tests or groups by. */
  fields: readonly CandidateField[];
  needsData: boolean;
}

/** Read only if an interest names them. */
const ON_DEMAND = [
  'actorType',
  'impersonatorId',
  'impersonatorEmail',
  'requestId',
  'targetTypes',
  'targetIds',
  'summary',
] as const;
type OnDemand = (typeof ON_DEMAND)[number];

export interface Candidate
  extends Record<Exclude<CandidateField, OnDemand>, string | null>,
    Partial<Pick<StoredEvent, OnDemand>> {
  sequence: number;
  /** Milliseconds since 1970, which cost far less to read than dates. */
  created: number;
  received: number;
  /** Null unless an interest that wants the event needs it. */
  data: Json;
  /** One character per interest: "1" if it wants the event. */
  wanted: string;
}

export interface CandidatePage {
  events: Candidate[];
  lastSequence: number;
}

export type Evidence = ReadonlyMap<number, { id: string; erased: boolean }>;

const inMilliseconds = (column: string) => `(extract(epoch FROM ${column}) * 1000)::bigint AS ${column}`;

/**
 * Those of the next `scan` events up to `head` that any of the interests wants, in one pass for all of them. Unlike the
 * feed it leaves the other events, and payloads that nobody reads, in the database. Imported and wholly erased events
 * are never wanted.
 */
export async function readCandidates(
  sql: Sql,
  platformId: string,
  interests: readonly Interest[],
  { head, scan, except }: { head: number; scan: number; except: string },
): Promise<CandidatePage> {
  const after = Math.min(...interests.map((interest) => interest.after));
  const through = Math.min(head, after + scan);
  const parameters = new Parameters();
  const tests = interests.map(({ after, filter, present }) => {
    const has = present.map((field) => ` AND ${CANDIDATE_COLUMNS[field]} IS NOT NULL`).join('');
    return `(sequence > ${parameters.add(after, 'bigint')} AND ${filterSql(filter, parameters)}${has})`;
  });
  const unread = new Set<string>(ON_DEMAND.filter((field) => !interests.some(({ fields }) => fields.includes(field))));
  const selected = Object.entries(CANDIDATE_COLUMNS).flatMap(([field, column]) =>
    unread.has(field) ? [] : `${column} AS "${field}"`,
  );
  const readers = interests.flatMap(({ needsData }, index) =>
    needsData ? `substr(wanted, ${index + 1}, 1) = '1'` : [],
  );
  const needsData = readers.join(' OR ') || 'false';
  const readsTargets = !unread.has('targetTypes') || !unread.has('targetIds');
  const weight = `CASE WHEN ${needsData} OR (${readsTargets} AND target_ids IS NOT NULL) THEN size ELSE 0 END`;
  // OFFSET 0 keeps each filter to one evaluation per event, and from drawing the planner to an index in another order.
  const events = await sql.query<Candidate & { bytes: number }>(
    `SELECT * FROM (
       SELECT sequence, ${inMilliseconds('created')}, ${inMilliseconds('received')}, ${selected.join(', ')},
         wanted, CASE WHEN ${needsData} THEN data END AS data, ${weight} AS weight,
         sum(${weight}) OVER (ORDER BY sequence ROWS UNBOUNDED PRECEDING) AS bytes
       FROM (
         SELECT *, concat(${tests.map((test) => `(${test} IS TRUE)::integer`).join(', ')}) AS wanted
         FROM audit_event WHERE platform_id = ${parameters.add(platformId, 'text')}
           AND sequence > ${parameters.add(after, 'bigint')} AND sequence <= ${parameters.add(through, 'bigint')}
         ORDER BY sequence OFFSET 0) scanned
       WHERE NOT imported AND (erased_by IS NULL OR salt IS NOT NULL) AND action <> ${parameters.add(except, 'text')}
         AND strpos(wanted, '1') > 0
       ORDER BY sequence LIMIT ${PAGE_EVENTS}) event
     WHERE bytes - weight < ${PAGE_BYTES} ORDER BY sequence`,
    parameters.values,
  );
  const last = events.at(-1);
  const full = last && (events.length === PAGE_EVENTS || last.bytes >= PAGE_BYTES);
  return { events, lastSequence: full ? last.sequence : through };
}

/** The ids of the events that are still stored, by sequence. LIMIT keeps it to one index probe each. */
export async function findEvidence(sql: Sql, platformId: string, sequences: readonly number[]): Promise<Evidence> {
  const rows = await sql.query<{ sequence: number; id: string; erased: boolean }>(
    `SELECT event.* FROM unnest($2::text[]) wanted CROSS JOIN LATERAL (
       SELECT sequence, id, erased_by IS NOT NULL AS erased FROM audit_event
       WHERE platform_id = $1 AND sequence = wanted::bigint LIMIT 1) event`,
    [platformId, textArray([...new Set(sequences)].map(String))],
  );
  return new Map(rows.map((row) => [row.sequence, row]));
}
