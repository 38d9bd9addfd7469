import { type Parameters, textArray } from '../db/sql.js';
import type { Condition, Filter, FilterField } from './filter.js';

export const COLUMN_OF: Record<FilterField, string> = {
  action: 'action',
  projectId: 'project_id',
  userId: 'user_id',
  resourceType: 'resource_type',
  resourceId: 'resource_id',
  status: 'status',
};

// Must stay the same expression as in the index audit_event_inverted.
const FACETS = `ARRAY['t' || platform_id, 'a' || action, 's' || status, 'p' || project_id, 'u' || user_id,
  'y' || resource_type, 'r' || resource_id, 'i' || host(address)]`;
const FACET_OF: Record<FilterField, string> = {
  action: 'a',
  projectId: 'p',
  userId: 'u',
  resourceType: 'y',
  resourceId: 'r',
  status: 's',
};

/** The filter as a condition on `audit_event`. The platform is never part of it. */
export function filterSql(filter: Filter, parameters: Parameters): string {
  return filter.map((condition) => conditionSql(condition, parameters)).join(' AND ') || 'true';
}

function conditionSql(condition: Condition, parameters: Parameters): string {
  const list = (values: string[]) => parameters.add(textArray(values), 'text[]');
  switch (condition.kind) {
    case 'oneOf':
      return `${COLUMN_OF[condition.field]} = ANY(${list(condition.values)})`;
    case 'family':
      return `(action = ANY(${list(condition.values)}) OR action ^@ ANY(${list(condition.prefixes)}))`;
    case 'address': {
      const between = condition.ranges.map(
        ({ first, last }) => `address BETWEEN ${parameters.add(first, 'inet')} AND ${parameters.add(last, 'inet')}`,
      );
      return `(${between.join(' OR ')})`;
    }
    case 'from':
      return `created >= ${parameters.add(condition.time.toISOString(), 'timestamptz')}`;
    case 'until':
      return `created <= ${parameters.add(condition.time.toISOString(), 'timestamptz')}`;
    case 'word':
      // Of LIKE's special characters, only the underscore is in the search alphabet.
      return `search LIKE ${parameters.add(`%${condition.word.replaceAll('_', '\\_')}%`, 'text')}`;
  }
}

/**
 * The platform's matching events, as a subquery that finds them through the inverted index. The conditions are
 * written so that no B-tree fits: the planner takes fields to be independent, and would read every event of a busy
 * user to learn that none of them is a run. OFFSET 0 keeps it from merging the two levels.
 */
export function invertedSource(platformId: string, filter: Filter, parameters: Parameters): string {
  const platform = parameters.add(platformId, 'text');
  const anyOf = (facet: string, values: string[]) =>
    `${FACETS} && ${parameters.add(textArray(values.map((value) => facet + value)), 'text[]')}`;

  const indexed = [anyOf('t', [platformId])];
  const rest: Condition[] = [];
  for (const condition of filter) {
    if (condition.kind === 'oneOf') {
      indexed.push(anyOf(FACET_OF[condition.field], condition.values));
    } else if (condition.kind === 'word') {
      indexed.push(conditionSql(condition, parameters));
    } else if (condition.kind !== 'address') {
      rest.push(condition);
    } else if (condition.ranges.every(({ first, last }) => first === last && !first.includes(':'))) {
      indexed.push(
        anyOf(
          'i',
          condition.ranges.map(({ first }) => first),
        ),
      );
    } else {
      // Ranges have only their B-tree.
      indexed.push(`platform_id = ${platform}`, conditionSql(condition, parameters));
    }
  }
  return `(
    SELECT * FROM (SELECT * FROM audit_event WHERE ${indexed.join(' AND ')} OFFSET 0) candidate
    WHERE platform_id = ${platform} AND ${filterSql(rest, parameters)})`;
}
