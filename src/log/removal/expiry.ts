import { type Sql, textArray } from '../../db/sql.js';
import type { EventFacts } from '../../integrity/leaf.js';
import { isRemovalRecord, REMOVAL_ACTIONS } from '../../integrity/removal.js';
import { readHead } from '../head.js';
import { markSegments } from '../search-index/segments.js';
import { uncountEvents } from '../totals/counts.js';

export interface SizedEvent {
  sequence: number;
  size: number;
}

export interface ExpiredEvent extends SizedEvent {
  /** As PostgreSQL spells it; only for resuming the scan by time. Null in the scan by sequence, which follows. */
  created: string | null;
}

export interface Expiry {
  platformId: string;
  cutoff: Date;
  /** Later sequences stay. */
  through: number;
}

/** Leaves out the records that vouch for purges and erasures. */
export const NOT_A_RECORD = `(imported OR action NOT IN (${REMOVAL_ACTIONS.map((action) => `'${action}'`).join(', ')}))`;

/** A live event that is dated earlier comes from a clock that was never set. */
const CREDIBLE_FROM = new Date('2000-01-01T00:00:00Z');
/** How many places of a log are looked at to see how far its old arrivals reach. */
const SAMPLES = 1000;

/** The rule that decides. The SQL below only finds candidates, and a test holds the two equal. */
export function isExpired(event: EventFacts, { cutoff, through }: Omit<Expiry, 'platformId'>): boolean {
  const { created, received } = event;
  const isClockBroken = !event.imported && (created < CREDIBLE_FROM || created > received);
  return (isClockBroken ? received : created) < cutoff && event.sequence <= through && !isRemovalRecord(event);
}

// Every expired event is in exactly one of these two. $2 is the cutoff.
const DATED_BEFORE = `platform_id = $1 AND created < $2 AND ${NOT_A_RECORD}
  AND (imported OR created >= '${CREDIBLE_FROM.toISOString()}' OR received < $2)`;
// OFFSET 0 keeps the planner off the index by time, where these lie among all the events that stay.
const datedAhead = (after: string, through: string) => `(
    SELECT sequence, size, created, received, imported, action FROM audit_event
    WHERE platform_id = $1 AND sequence > ${after} AND sequence <= ${through} ORDER BY sequence OFFSET 0) event
  WHERE received < $2 AND created >= $2 AND NOT imported AND ${NOT_A_RECORD}`;

/**
 * The sequence up to which events were received before the cutoff. No index has `received`, but it rises with the
 * sequence, and little of that stretch outlives a purge. Bisecting would be misled by a node whose clock once ran ahead.
 */
async function findOldArrivalsEnd(sql: Sql, { platformId, cutoff }: Expiry): Promise<number> {
  const { size } = await readHead(sql, platformId);
  const [found] = await sql.query<{ through: number | null }>(
    `SELECT max(after + $4) AS through FROM generate_series(0, $3::bigint - 1, $4::bigint) after CROSS JOIN LATERAL (
       SELECT received FROM audit_event WHERE platform_id = $1 AND sequence > after AND sequence <= after + $4
       ORDER BY sequence LIMIT 1) sample
     WHERE received < $2`,
    [platformId, cutoff, size, Math.floor(size / SAMPLES) + 1],
    { unhurried: true },
  );
  return found?.through ?? 0;
}

// Wider than the rule. It looks at the same places as findOldArrivalsEnd, but not at the records, which stay for good.
const mayHaveExpired = (platform: string) => `
  SELECT id FROM unnest($1::text[], $2::text[]::timestamptz[]) policy (id, cutoff)
  JOIN log_head head ON platform_id = ${platform}
  WHERE (SELECT created FROM audit_event WHERE platform_id = ${platform} AND created < cutoff AND ${NOT_A_RECORD}
         ORDER BY created LIMIT 1) IS NOT NULL
     OR (SELECT true FROM generate_series(0, head.size - 1, head.size / ${SAMPLES} + 1) after CROSS JOIN LATERAL (
           SELECT received FROM audit_event WHERE platform_id = ${platform} AND ${NOT_A_RECORD}
           AND sequence > after AND sequence <= after + head.size / ${SAMPLES} + 1 ORDER BY sequence LIMIT 1) sample
         WHERE received < cutoff LIMIT 1)`;

/** The platforms on which `findExpired` may find something. Citus can route it for one platform only. */
export async function findExpiring(sql: Sql, policies: readonly Omit<Expiry, 'through'>[]): Promise<string[]> {
  const ids = textArray(policies.map(({ platformId }) => platformId));
  const cutoffs = textArray(policies.map(({ cutoff }) => cutoff.toISOString()));
  const only = policies.length === 1 ? policies.map(({ platformId }) => platformId) : [];
  const text = mayHaveExpired(only.length > 0 ? '$3' : 'policy.id');
  return (await sql.query<{ id: string }>(text, [ids, cutoffs, ...only], { unhurried: true })).map(({ id }) => id);
}

/**
 * The expired events after `last`: the oldest first, and then those that are dated ahead. Resuming there steps over
 * the index entries of rows just deleted.
 */
export async function findExpired(sql: Sql, expiry: Expiry, last: ExpiredEvent | undefined, limit: number) {
  const { platformId, cutoff, through } = expiry;
  const isByTime = last?.created !== null;
  if (isByTime) {
    // "+ 0" keeps the planner on the index by time.
    const oldest = await sql.query<ExpiredEvent>(
      `SELECT sequence, size, created::text FROM audit_event event
       WHERE ${DATED_BEFORE} AND sequence + 0 <= $3 AND (created, sequence) > ($4::timestamptz, $5::bigint)
       ORDER BY event.created, sequence LIMIT $6`,
      [platformId, cutoff, through, last?.created ?? '-infinity', last?.sequence ?? 0, limit],
      { unhurried: true },
    );
    if (oldest.length > 0) return oldest;
  }
  const end = Math.min(through, await findOldArrivalsEnd(sql, expiry));
  return sql.query<ExpiredEvent>(
    `SELECT sequence, size, NULL AS created FROM ${datedAhead('$3', '$4')} ORDER BY sequence LIMIT $5`,
    [platformId, cutoff, isByTime ? 0 : last.sequence, end, limit],
    { unhurried: true },
  );
}

/** How many expired events may go, and how many lie past `through`. */
export async function countExpired(sql: Sql, expiry: Expiry): Promise<{ due: number; held: number }> {
  const [counts] = await sql.query<{ due: number; held: number }>(
    `SELECT count(*) FILTER (WHERE sequence <= $3) AS due, count(*) FILTER (WHERE sequence > $3) AS held FROM (
       SELECT sequence FROM audit_event WHERE ${DATED_BEFORE}
       UNION ALL SELECT sequence FROM ${datedAhead('0', '$4')}) expired`,
    [expiry.platformId, expiry.cutoff, expiry.through, await findOldArrivalsEnd(sql, expiry)],
    { unhurried: true },
  );
  return counts ?? { due: 0, held: 0 };
}

/** Those of the events that still exist. */
export function findSizes(sql: Sql, platformId: string, sequences: readonly number[]): Promise<SizedEvent[]> {
  return sql.query(
    `SELECT sequence, size FROM unnest($2::text[]) wanted
     CROSS JOIN LATERAL (SELECT * FROM audit_event WHERE platform_id = $1 AND sequence = wanted::bigint LIMIT 1) event`,
    [platformId, textArray(sequences.map(String))],
  );
}

/** Replaces those of the events that still exist with their leaf hashes. Call it in a maintenance transaction. */
export async function purgeEvents(
  sql: Sql,
  platformId: string,
  sequences: number[],
  purgedBy: number,
): Promise<number> {
  await uncountEvents(sql, platformId, sequences);
  await markSegments(sql, platformId, sequences);
  // The subselect hides the list's length. The planner takes every platform for small, and would read all its events.
  const [purged] = await sql.query<{ count: number }>(
    `WITH deleted AS (
       DELETE FROM audit_event WHERE platform_id = $1 AND sequence = ANY((SELECT $2::text[]::bigint[])::bigint[])
       RETURNING sequence, leaf_hash
     ), kept AS (
       INSERT INTO purged_leaf (platform_id, sequence, purged_by, leaf_hash) SELECT $1, sequence, $3, leaf_hash FROM deleted
     )
     SELECT count(*) FROM deleted`,
    [platformId, textArray(sequences.map(String)), purgedBy],
  );
  return purged?.count ?? 0;
}
