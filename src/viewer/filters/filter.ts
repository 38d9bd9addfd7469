import { useEffect, useMemo, useState } from 'react';
import { EVENT_STATUSES } from '../../catalog/status.js';
import { parseTime } from '../../catalog/time.js';
import { AuditlineError, badInput, quote } from '../../foundation/errors.js';
import { fieldNamed, nearMiss } from '../../query/fields.js';
import type { AuditEventFilter, EventStatus } from '../generated/operations.js';
import { type Changes, changed, changeLocation, useLocation } from '../shell/location.js';
import { MINUTE_MS } from '../ui/time.js';
import { secondsOf } from './period.js';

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

export const TIME_PARAMETERS = ['period', 'createdAfter', 'createdBefore'] as const;
const SINGLE_PARAMETERS = ['query', 'search', ...TIME_PARAMETERS] as const;
const PARAMETERS: string[] = [...LIST_FIELDS, ...SINGLE_PARAMETERS];

/** The API's filter, with each list as a list. The URL and the export take the same names. */
export type Filter = AuditEventFilter & {
  [Field in ListField]?: Field extends 'status' ? EventStatus[] : string[];
};

/** The export's `name`, and what other logs' links use. Any other name may be a host's own, and is left alone. */
const FOREIGN_NAMES =
  /^(?:name|q|filter|user|email|resource|from|to|since|until|after|before|days|(?:start|end)_?(?:date|time)?)$/i;

/** With names such as `actor` and `userEmail`, which filter nothing but were meant to. */
function filterNames(location: URLSearchParams): string[] {
  const isMeant = (name: string) =>
    FOREIGN_NAMES.test(name) || name.endsWith(']') || (fieldNamed(name) ?? nearMiss(name));
  return [...new Set([...PARAMETERS, ...[...location.keys()].filter(isMeant)])];
}

/** The part of the URL that chooses events. */
export function filterParameters(location: URLSearchParams): URLSearchParams {
  const values = filterNames(location).map((name) => [name, location.getAll(name)]);
  return changed(new URLSearchParams(), Object.fromEntries(values));
}

export function noFilter(location: URLSearchParams): Changes {
  return Object.fromEntries(filterNames(location).map((name) => [name, null]));
}

/** Throws for what it cannot read: leaving that out would show more than was asked for. */
function filterOf(parameters: URLSearchParams, now: number): Filter {
  const filter: Filter = {};
  for (const name of parameters.keys()) {
    if (!PARAMETERS.includes(name)) throw badInput(`${quote(name)} is not a filter. Use ${PARAMETERS.join(', ')}.`);
  }
  for (const field of LIST_FIELDS) {
    const values = parameters.getAll(field);
    if (values.length === 0) continue;
    if (field === 'status') filter.status = [...new Set(values.map(statusOf))];
    else filter[field] = values;
  }
  for (const name of SINGLE_PARAMETERS) {
    const [value, second] = parameters.getAll(name);
    if (second) throw badInput(`${name} is given twice. Keep one.`);
    if (!value) continue;
    if (name === 'query' || name === 'search') filter[name] = value;
    else if (name === 'period') filter.createdAfter = startOf(value, now);
    else if (parameters.has('period')) throw badInput(`Give either period or ${name}.`);
    // As the service reads it, so that a time without a zone is UTC in every part of the page.
    else filter[name] = parseTime(value, name).toISOString();
  }
  return filter;
}

function statusOf(text: string): EventStatus {
  const status = EVENT_STATUSES.find((known) => known === text.toUpperCase());
  if (!status) throw badInput(`status: ${quote(text)} is not a status. Use ${EVENT_STATUSES.join(', ')}.`);
  return status;
}

function startOf(period: string, now: number): string {
  const seconds = secondsOf(period);
  if (!seconds) throw badInput(`period: ${quote(period)} is not a period. Write it as 15m, 2h or 7d.`);
  return new Date(now - seconds * 1000).toISOString();
}

/** What is wrong with the filter in the URL, if anything. */
export function filterFault(location: URLSearchParams): string | undefined {
  try {
    const { action } = filterOf(filterParameters(location), Date.now());
    if (action && location.get('page') === 'alerts') return 'Alerts cannot be filtered by action. Use query.';
    return undefined;
  } catch (error) {
    if (error instanceof AuditlineError) return error.message;
    throw error;
  }
}

/** The same object until the URL's filter changes or a period such as "last hour" moves on. Check `filterFault` first. */
export function useFilter(): Filter {
  const parameters = filterParameters(useLocation());
  const text = String(parameters);
  const seconds = secondsOf(parameters.get('period') ?? '');
  const [step, setStep] = useState(0);
  useEffect(() => {
    if (!seconds) return;
    // Each step has the histogram counted again, which costs more for a long period and shows less.
    const everyMs = Math.min(5 * MINUTE_MS, Math.max(5000, seconds * 4));
    const timer = setInterval(() => setStep((count) => count + 1), everyMs);
    return () => clearInterval(timer);
  }, [seconds]);
  return useMemo(() => filterOf(new URLSearchParams(text), Date.now()), [text, step]);
}

export function showPeriod(createdAfter: string | null, createdBefore: string | null): void {
  changeLocation({ period: null, createdAfter, createdBefore });
}
