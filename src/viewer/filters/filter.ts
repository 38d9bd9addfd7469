import { useMemo } from 'react';
import { EVENT_STATUSES } from '../../catalog/status.js';
import type { AuditEventFilter, EventStatus } from '../generated/operations.js';
import { type Changes, changed, changeLocation, useLocation } from '../shell/location.js';
import { DAY_MS, HOUR_MS } from '../ui/time.js';

export const LIST_FIELDS = ['action', 'resourceType', 'status', 'userId', 'projectId', 'resourceId', 'ip'] as const;
export type ListField = (typeof LIST_FIELDS)[number];

export const FIELD_LABELS: Record<ListField, string> = {
  action: 'Action',
  resourceType: 'Resource type',
  status: 'Status',
  userId: 'User',
  projectId: 'Project',
  resourceId: 'Resource',
  ip: 'Address',
};

export const PERIODS = [
  { id: '1h', label: 'Last hour', ms: HOUR_MS },
  { id: '24h', label: 'Last 24 hours', ms: DAY_MS },
  { id: '7d', label: 'Last 7 days', ms: 7 * DAY_MS },
  { id: '30d', label: 'Last 30 days', ms: 30 * DAY_MS },
  { id: '90d', label: 'Last 90 days', ms: 90 * DAY_MS },
];

export const TIME_PARAMETERS = ['period', 'createdAfter', 'createdBefore'] as const;
const PARAMETERS = [...LIST_FIELDS, 'search', ...TIME_PARAMETERS];

export const NO_FILTER: Changes = Object.fromEntries(PARAMETERS.map((name) => [name, null]));

/** The API's filter, with each list as a list. The URL and the export take the same names. */
export type Filter = AuditEventFilter & {
  [Field in ListField]?: Field extends 'status' ? EventStatus[] : string[];
};

/** The part of the URL that chooses events. */
export function filterParameters(location: URLSearchParams): URLSearchParams {
  return changed(new URLSearchParams(), Object.fromEntries(PARAMETERS.map((name) => [name, location.getAll(name)])));
}

function filterOf(location: URLSearchParams): Filter {
  const filter: Filter = {};
  for (const field of LIST_FIELDS) {
    const values = location.getAll(field);
    if (values.length === 0) continue;
    if (field !== 'status') filter[field] = values;
    else filter.status = EVENT_STATUSES.filter((status) => values.some((value) => value.toUpperCase() === status));
  }
  for (const field of ['search', 'createdAfter', 'createdBefore'] as const) {
    const value = location.get(field);
    if (value) filter[field] = value;
  }
  const period = PERIODS.find(({ id }) => id === location.get('period'));
  if (!period) return filter;
  return { ...filter, createdAfter: new Date(Date.now() - period.ms).toISOString(), createdBefore: undefined };
}

/** The same object until the URL's filter changes, which also fixes where a period such as "last hour" starts. */
export function useFilter(): Filter {
  const text = String(filterParameters(useLocation()));
  return useMemo(() => filterOf(new URLSearchParams(text)), [text]);
}

export function showPeriod(createdAfter: string | null, createdBefore: string | null): void {
  changeLocation({ period: null, createdAfter, createdBefore });
}
