// Group state changes only in a transaction that moves its rule's position, and every change to a rule's meaning moves
// the position too. So state read after a position is still current if the position is.

import type { Database } from '../db/database.js';
import { type Sql, textArray } from '../db/sql.js';
import type { AlertRule } from '../generated/prisma/client.js';
import type { GroupState } from './bursts.js';

const MAX_GROUPS = 100_000;
const PRUNE_BATCH = 5000;

export interface Move {
  rule: AlertRule;
  to: number;
  raised: boolean;
}

export interface Group {
  ruleId: string;
  key: string;
  state: GroupState;
  expires: Date;
}

export interface Backlog {
  platformId: string;
  head: number;
  /** Of the rule that is furthest behind. */
  position: number;
}

/** One statement for all platforms, so that idle ones cost nothing each. */
export function findBacklogs(sql: Sql): Promise<Backlog[]> {
  return sql.query(
    `SELECT platform_id AS "platformId", size AS head, min(position) AS position
     FROM alert_rule JOIN log_head USING (platform_id) WHERE enabled AND position < size GROUP BY 1, 2`,
    [],
    { name: 'alert-backlogs' },
  );
}

/** Moves each rule that is still where it was read, and resolves to whether all were. It waits for no lock. */
export async function movePositions(sql: Sql, platformId: string, moves: readonly Move[]): Promise<boolean> {
  const column = (value: (move: Move) => unknown) => textArray(moves.map((move) => String(value(move))));
  const moved = await sql.query(
    `WITH unmoved AS (
       SELECT id, target, CASE WHEN raised THEN now() END AS raised_at
       FROM unnest($2::text[], $3::text[]::bigint[], $4::text[]::bigint[], $5::text[]::boolean[])
         move (id, position, target, raised)
       JOIN alert_rule USING (id, position) WHERE platform_id = $1 FOR NO KEY UPDATE OF alert_rule SKIP LOCKED)
     UPDATE alert_rule rule SET position = target, last_raised = coalesce(raised_at, last_raised)
     FROM unmoved WHERE rule.platform_id = $1 AND rule.id = unmoved.id RETURNING 1`,
    [
      platformId,
      column(({ rule }) => rule.id),
      column(({ rule }) => rule.position),
      column(({ to }) => to),
      column(({ raised }) => raised),
    ],
  );
  return moved.length === moves.length;
}

/** By key, which covers the rule. One index probe each, whatever the planner believes about a table that swells. */
export async function loadGroups(
  sql: Sql,
  platformId: string,
  ruleIdByKey: ReadonlyMap<string, string>,
): Promise<Map<string, GroupState>> {
  if (ruleIdByKey.size === 0) return new Map();
  const rows = await sql.query<Pick<Group, 'key' | 'state'>>(
    `SELECT wanted.key, state FROM unnest($2::text[], $3::text[]) wanted (key, rule_id) CROSS JOIN LATERAL (
       SELECT state FROM alert_group WHERE platform_id = $1 AND rule_id = wanted.rule_id AND key = wanted.key LIMIT 1) found`,
    [platformId, textArray([...ruleIdByKey.keys()]), textArray([...ruleIdByKey.values()])],
  );
  return new Map(rows.map(({ key, state }) => [key, state]));
}

export async function saveGroups(sql: Sql, platformId: string, groups: readonly Group[]): Promise<void> {
  if (groups.length === 0) return;
  await sql.query(
    `INSERT INTO alert_group (platform_id, rule_id, key, state, expires)
     SELECT $1, * FROM jsonb_to_recordset($2) saved ("ruleId" text, key text, state jsonb, expires timestamptz)
     ON CONFLICT (platform_id, rule_id, key) DO UPDATE SET state = excluded.state, expires = excluded.expires`,
    [platformId, JSON.stringify(groups)],
  );
}

// For a rule that is behind, time stands at the arrival of its next event: catching up must not forget.
const DUE = `
  SELECT platform_id AS "platformId", id, time::text FROM (
    SELECT platform_id, id, greatest(
      coalesce((SELECT received FROM audit_event WHERE platform_id = rule.platform_id AND sequence > rule.position
                ORDER BY sequence LIMIT 1), now()),
      (SELECT expires FROM alert_group WHERE platform_id = rule.platform_id AND rule_id = rule.id
       ORDER BY expires DESC OFFSET $1 LIMIT 1)) AS time,
      (SELECT min(expires) FROM alert_group WHERE platform_id = rule.platform_id AND rule_id = rule.id) AS first
    FROM alert_rule rule WHERE enabled) cutoff
  WHERE first <= time`;

const OF_RULE = 'platform_id = $1 AND rule_id = $2';
const PRUNE = `
  DELETE FROM alert_group WHERE ${OF_RULE} AND key = ANY(ARRAY(
    SELECT key FROM alert_group WHERE ${OF_RULE} AND expires <= $3 LIMIT ${PRUNE_BATCH} FOR UPDATE SKIP LOCKED))
  RETURNING 1`;

/** Removes the groups that have expired, and the longest idle ones of a rule that has too many. */
export async function pruneGroups(database: Database, signal: AbortSignal, maxGroups = MAX_GROUPS): Promise<void> {
  const due = await database.sql.query<{ platformId: string; id: string; time: string }>(DUE, [maxGroups]);
  for (const { platformId, id, time } of due) {
    const { sql } = database.of(platformId, 'jobs');
    for (let removed = PRUNE_BATCH; removed === PRUNE_BATCH && !signal.aborted; ) {
      removed = (await sql.query(PRUNE, [platformId, id, time])).length;
    }
  }
}
