import { cleanText } from '../catalog/text.js';
import { AuditlineError, badInput } from '../foundation/errors.js';
import type { AlertRule } from '../generated/prisma/client.js';
import { requiredName } from '../ingest/fields.js';
import type { FilterInput } from '../log/filters/filter.js';
import { loadFilter, type SavedFilterJson, saveFilter } from '../log/filters/saved-filter.js';
import { type Condition, type ConditionInput, parseCondition } from './conditions.js';
import { parseField } from './fields.js';
import { parseWorkingHours, type WorkingHours, type WorkingHoursInput } from './working-hours.js';

export const SEVERITIES = ['LOW', 'MEDIUM', 'HIGH', 'CRITICAL'] as const;
export type Severity = (typeof SEVERITIES)[number];

const MAX_CONDITIONS = 20;
const MAX_GROUP_FIELDS = 5;
const MAX_DESTINATIONS = 20;
const MAX_THRESHOLD = 1000;
const MAX_WINDOW_SECONDS = 30 * 86_400;

/** Everything about a rule that its owner chooses. */
export type Definition = {
  name: string;
  severity: Severity;
  enabled: boolean;
  filter: SavedFilterJson;
  conditions: Condition[];
  groupBy: string[];
  threshold: number;
  windowSeconds: number | null;
  workingHours: WorkingHours | null;
  destinationIds: string[];
};

/** Null stands for the default. */
export interface RuleInput {
  name?: string | null;
  severity?: Severity | null;
  enabled?: boolean | null;
  filter?: FilterInput | null;
  conditions?: readonly ConditionInput[] | null;
  groupBy?: readonly string[] | null;
  threshold?: number | null;
  windowSeconds?: number | null;
  workingHours?: WorkingHoursInput | null;
  destinationIds?: readonly string[] | null;
}

export function parseDefinition(input: RuleInput): Definition {
  const threshold = inRange(input.threshold ?? 1, 'threshold', MAX_THRESHOLD);
  const windowSeconds =
    input.windowSeconds == null ? null : inRange(input.windowSeconds, 'windowSeconds', MAX_WINDOW_SECONDS);
  if (threshold > 1 && windowSeconds === null && !input.workingHours) {
    throw badInput('windowSeconds: a threshold above 1 needs a window. Give one, such as 3600 for an hour.');
  }
  const groupBy = atMost(input.groupBy, 'groupBy', MAX_GROUP_FIELDS);
  return {
    name: requiredName(input.name, 'name'),
    severity: input.severity ?? 'MEDIUM',
    enabled: input.enabled ?? true,
    filter: saveFilter(input.filter),
    conditions: atMost(input.conditions, 'conditions', MAX_CONDITIONS).map(parseCondition),
    groupBy: [...new Set(groupBy.map((field) => parseField(field, 'groupBy')))],
    threshold,
    windowSeconds,
    workingHours: input.workingHours ? parseWorkingHours(input.workingHours) : null,
    destinationIds: [...new Set(atMost(input.destinationIds, 'destinationIds', MAX_DESTINATIONS).map(cleanText))],
  };
}

/** A stored rule's definition. Only what `parseDefinition` returned is ever stored. */
export function definitionOf(rule: AlertRule): Definition {
  const { name, enabled, groupBy, threshold, windowSeconds } = rule;
  return {
    name,
    severity: rule.severity as Severity,
    enabled,
    filter: loadFilter(rule.filter),
    conditions: rule.conditions as Condition[],
    groupBy,
    threshold,
    windowSeconds,
    workingHours: rule.workingHours as WorkingHours | null,
    destinationIds: rule.destinationIds,
  };
}

export function asResource({ id, name }: Pick<AlertRule, 'id' | 'name'>) {
  return { resourceType: 'alert_rule', resourceId: id, resourceName: name };
}

function inRange(value: number, field: string, max: number): number {
  if (Number.isInteger(value) && value >= 1 && value <= max) return value;
  throw badInput(`${field} must be a whole number from 1 to ${max}.`);
}

function atMost<Item>(items: readonly Item[] | null | undefined, field: string, max: number): readonly Item[] {
  if (!items || items.length <= max) return items ?? [];
  throw new AuditlineError('LIMIT_EXCEEDED', `${field} has more than ${max} items. Send fewer.`);
}
