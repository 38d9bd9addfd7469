import { type Parameters, textArray } from '../../db/sql.js';
import { ACTOR_KEPT } from '../stored-event.js';
import type { Condition, Filter, FilterField } from './filter.js';

export const COLUMN_OF: Record<FilterField, string> = {
  action: 'action',
  projectId: 'project_id',
  userId: 'user_id',
  resourceType: 'resource_type',
  resourceId: 'resource_id',
  status: 'status',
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
    case 'actorKept':
      return ACTOR_KEPT;
    case 'word':
      return `search LIKE ${parameters.add(`%${condition.word.replace(/[\\%_]/g, '\\$&')}%`, 'text')}`;
  }
}
