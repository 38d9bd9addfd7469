import { type Parameters, textArray } from '../../db/sql.js';
import { ACTOR_KEPT } from '../stored-event.js';
import type { AddressRange } from './address.js';
import type { Condition, Filter, FilterField } from './condition.js';
import { valueConditionSql } from './value-sql.js';

/** More address ranges than this are looked up by bisection. */
const FEW_RANGES = 8;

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
    case 'all':
      return `(${filterSql(condition.conditions, parameters)})`;
    case 'any':
      return `(${condition.conditions.map((part) => conditionSql(part, parameters)).join(' OR ') || 'false'})`;
    case 'not':
      return `((${conditionSql(condition.condition, parameters)}) IS NOT TRUE)`;
    case 'oneOf':
      return `${COLUMN_OF[condition.field]} = ANY(${list(condition.values)})`;
    case 'family':
      return `(action = ANY(${list(condition.values)}) OR action ^@ ANY(${list(condition.prefixes)}))`;
    case 'address': {
      if (condition.ranges.length > FEW_RANGES) return manyRangesSql(condition.ranges, parameters);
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
    default:
      return valueConditionSql(condition, parameters);
  }
}

/** A UUID is the one type that is as wide as an address and of a fixed width, which bisecting an array needs. */
function manyRangesSql(ranges: readonly AddressRange[], parameters: Parameters): string {
  const address = `lpad(encode(substr(inet_send(address), 5), 'hex'), 32, '0')::uuid`;
  const inFamily = (family: string) => {
    const [firsts, lasts]: [string[], string[]] = [[], []];
    const keys = ranges.map((range) => range.keys).filter(([first]) => first.startsWith(family));
    // Each start goes with the furthest end so far, so that ranges may overlap.
    for (const [first, last] of keys.sort(([a], [b]) => Number(a > b) - Number(a < b))) {
      firsts.push(first.slice(1));
      lasts.push([last.slice(1), lasts.at(-1) ?? ''].sort()[1] ?? '');
    }
    const list = (items: string[]) => parameters.add(`{${items.join()}}`, 'uuid[]');
    return `WHEN ${family} THEN ${address} <= (${list(lasts)})[width_bucket(${address}, ${list(firsts)})]`;
  };
  return `CASE family(address) ${inFamily('4')} ${inFamily('6')} END`;
}
