import { LRUCache } from 'lru-cache';
import { ApplicationEventName } from '../../catalog/actions.js';
import { EVENT_STATUSES } from '../../catalog/status.js';
import { cleanText } from '../../catalog/text.js';
import { parseTime } from '../../catalog/time.js';
import { AuditlineError, badInput, quote } from '../../foundation/errors.js';
import { searchWords } from '../search-index/search-text.js';
import type { StoredEvent } from '../stored-event.js';
import { type AddressRange, parseAddressRange } from './address.js';
import type { Condition, Filter, FilterField } from './condition.js';
import { queryFilter } from './query-filter.js';

type Values = readonly string[] | null;

/** A filter as callers write it. With times as text it is plain JSON, and can be stored. */
export interface FilterInput {
  action?: Values;
  /** Names such as FLOW_CREATED. */
  name?: Values;
  projectId?: Values;
  userId?: Values;
  resourceType?: Values;
  resourceId?: Values;
  status?: Values;
  ip?: Values;
  createdAfter?: string | Date | null;
  createdBefore?: string | Date | null;
  search?: string | null;
  query?: string | null;
}

const MAX_VALUES = 1000;
/** No id is longer, whatever the settings: 512 characters of two code units each. */
const MAX_VALUE_LENGTH = 1024;
const MAX_SEARCH_LENGTH = 1000;

const ACTION_OF_NAME = new Map<string, string>(Object.entries(ApplicationEventName));

export function parseFilter(input: FilterInput | null | undefined): Filter {
  if (!input) return [];
  const filter: Condition[] = [];
  const oneOf = (field: FilterField, values: string[]) =>
    values.length && filter.push({ kind: 'oneOf', field, values: possible(values) });

  const actions = valuesOf(input, 'action');
  const isFamily = (action: string) => action === '*' || action.endsWith('.*');
  const prefixes = actions.filter(isFamily).map((family) => family.slice(0, -1));
  if (prefixes.length === 0) oneOf('action', actions);
  else
    filter.push({
      kind: 'family',
      prefixes: possible(prefixes),
      values: possible(actions.filter((action) => !isFamily(action))),
    });

  oneOf('action', valuesOf(input, 'name').map(actionOfName));
  for (const field of ['projectId', 'userId', 'resourceType', 'resourceId'] as const)
    oneOf(field, valuesOf(input, field));
  oneOf('status', [...new Set(valuesOf(input, 'status').map((status) => parseStatus(status, 'filter.status')))]);

  const ranges = valuesOf(input, 'ip').map(rangeOf);
  if (ranges.length > 0) filter.push({ kind: 'address', ranges });
  if (input.createdAfter) filter.push({ kind: 'from', time: parseTime(input.createdAfter, 'filter.createdAfter') });
  if (input.createdBefore) filter.push({ kind: 'until', time: parseTime(input.createdBefore, 'filter.createdBefore') });

  const search = input.search ?? '';
  if (search.length > MAX_SEARCH_LENGTH) {
    throw new AuditlineError(
      'LIMIT_EXCEEDED',
      `filter.search is longer than ${MAX_SEARCH_LENGTH} characters. Shorten it.`,
    );
  }
  for (const word of searchWords(cleanText(search))) filter.push({ kind: 'word', word });
  return [...filter, ...queryFilter(input.query ?? '')];
}

function possible(values: string[]): string[] {
  return values.filter((value) => value.length <= MAX_VALUE_LENGTH);
}

export function parseStatus(value: unknown, field: string): StoredEvent['status'] {
  const upper = typeof value === 'string' ? value.toUpperCase() : undefined;
  const status = EVENT_STATUSES.find((known) => known === upper);
  if (!status) throw badInput(`${field}: ${quote(value)} is not a status. Use ${EVENT_STATUSES.join(', ')}.`);
  return status;
}

function valuesOf(input: FilterInput, field: FilterField | 'name' | 'ip'): string[] {
  const values = input[field] ?? [];
  if (values.length > MAX_VALUES) {
    throw new AuditlineError('LIMIT_EXCEEDED', `filter.${field} has more than ${MAX_VALUES} values. Send fewer.`);
  }
  return [...new Set(values.filter((value) => value !== '').map(cleanValue))];
}

/** A value that is too long to match stays too long, at no further cost. */
export function cleanValue(value: string): string {
  return cleanText(value.slice(0, MAX_VALUE_LENGTH * 2));
}

function actionOfName(name: string): string {
  const action = ACTION_OF_NAME.get(name);
  if (!action) throw badInput(`filter.name: ${quote(name)} is not a catalogued event name. Filter by action instead.`);
  return action;
}

/** Aliases that share a variable would each parse its thousand ranges again. */
const parsedRanges = new LRUCache<string, AddressRange>({
  maxSize: 200_000,
  sizeCalculation: (_, text) => text.length,
});

function rangeOf(text: string): AddressRange {
  const range = parsedRanges.get(text) ?? parseAddressRange(text);
  if (!range) throw badInput(`filter.ip: ${quote(text)} is not an address or a range such as 203.0.113.0/24.`);
  parsedRanges.set(text, range);
  return range;
}
