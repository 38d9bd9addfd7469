import { type Sql, textArray } from '../../db/sql.js';
import type { Condition, Filter } from '../filters/condition.js';

const MAX_ACTIONS = 500;

// Hops from one distinct action to the next in the index, instead of reading every event.
const ACTIONS_WITH_PREFIX = `
  WITH RECURSIVE found (prefix, action) AS (
    SELECT prefix, (
      SELECT action FROM audit_event WHERE platform_id = $1 AND action >= prefix ORDER BY action LIMIT 1)
    FROM unnest($2::text[]) prefix
    UNION ALL
    SELECT prefix, (
      SELECT action FROM audit_event WHERE platform_id = $1 AND action > found.action ORDER BY action LIMIT 1)
    FROM found WHERE action ^@ prefix)
  SELECT action FROM found WHERE action ^@ prefix LIMIT ${MAX_ACTIONS + 1}`;

/** Replaces "flow.run.*" by the actions that it stands for in this log, since indexes serve exact values best. */
export async function expandFamilies(sql: Sql, platformId: string, filter: Filter): Promise<Filter> {
  const expanded: Condition[] = [];
  for (const condition of filter) {
    if (condition.kind === 'family') {
      const rows = await sql.query<{ action: string }>(ACTIONS_WITH_PREFIX, [
        platformId,
        textArray(condition.prefixes),
      ]);
      if (rows.length <= MAX_ACTIONS) {
        const values = [...new Set([...condition.values, ...rows.map((row) => row.action)])];
        expanded.push({ kind: 'oneOf', field: 'action', values });
        continue;
      }
    }
    expanded.push(condition);
  }
  return expanded;
}
