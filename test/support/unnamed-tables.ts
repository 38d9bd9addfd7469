// Asks PostgreSQL's planner which tables a statement scans without a condition on the platform. It follows joins,
// aliases and subqueries, much as Citus does when it looks for the shard.

import { withPool } from './pool.js';

interface Plan {
  'Node Type': string;
  'Relation Name'?: string;
  'Index Cond'?: string;
  'Recheck Cond'?: string;
  Filter?: string;
  Plans?: Plan[];
}

const KEYS = `
  SELECT relname AS table, attname AS key FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
  WHERE relkind = 'r' AND attname = CASE relname WHEN 'platform' THEN 'id' ELSE 'platform_id' END`;

/** For each statement. `url` leads to a migrated database with the tables in `public`. */
export async function unnamedTables(url: string, statements: readonly string[]): Promise<string[][]> {
  if (statements.length === 0) return [];
  // A plan for any values, since one for NULLs would scan nothing.
  const options = '-c plan_cache_mode=force_generic_plan -c jit=off';
  return withPool({ connectionString: url, max: 1, options }, async (pool) => {
    const keys = new Map<string, string>((await pool.query(KEYS)).rows.map(({ table, key }) => [table, key]));
    const named = new RegExp(`\\b(${[...keys.keys()].join('|')})\\b`);
    const qualified = new RegExp(`"[^"]+"\\.(?="?${named.source})`, 'g');
    const found: string[][] = [];
    for (const [at, statement] of statements.entries()) {
      if (!named.test(statement)) {
        found.push([]);
        continue;
      }
      const count = Math.max(0, ...[...statement.matchAll(/\$(\d+)/g)].map(([, number]) => Number(number)));
      const values = count > 0 ? `(${Array(count).fill('NULL')})` : '';
      const text = `PREPARE s${at} AS ${statement.replace(qualified, '')}; EXPLAIN (FORMAT JSON, COSTS OFF) EXECUTE s${at}${values}`;
      const results = await pool.query(text).catch((cause) => {
        throw new Error(`Cannot tell whether this statement names its platform (${cause.message}): ${statement}`);
      });
      found.push([...new Set(unnamedIn(results[1].rows[0]['QUERY PLAN'][0].Plan, keys))]);
    }
    return found;
  });
}

function unnamedIn(plan: Plan, keys: ReadonlyMap<string, string>): string[] {
  const below = (plan.Plans ?? []).flatMap((child) => unnamedIn(child, keys));
  const table = plan['Relation Name'];
  if (!keys.has(table) || plan['Node Type'] === 'ModifyTable') return below;
  const pins = new RegExp(`^\\(${keys.get(table)} = (\\$\\d+|\\(\\$\\d+\\)::text|'[^']*'::text)\\)$`);
  const conditions = [plan['Index Cond'], plan['Recheck Cond'], plan.Filter].flatMap((all = '') => conjunctsOf(all));
  return conditions.some((condition) => pins.test(condition)) ? below : [table, ...below];
}

/** The planner puts every comparison, and every AND or OR of them, in brackets. */
function conjunctsOf(condition: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const token of condition.slice(1, -1).match(/'[^']*'| AND |./gs) ?? []) {
    depth += Number(token === '(') - Number(token === ')');
    if (token === ' AND ' && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts.length > 1 ? parts : [condition];
}
