import { useCallback } from 'react';
import { isRecord } from '../../catalog/json.js';
import type { QueryField } from '../../query/fields.js';
import { useLoaded } from '../api/use-loaded.js';
import { type Row, readPage } from '../feed/event-source.js';
import { type Session, useSession } from '../session/session.js';
import { DAY_MS } from '../ui/time.js';
import { formatNumber } from '../ui/wording.js';
import type { Completion } from './completion.js';
import { loadOptions } from './facet-options.js';
import type { Filter } from './filter.js';
import { pathText, readQuery, scalarText, valueText } from './query-text.js';

export interface Suggestion {
  /** As it is written in a query. A field's ends in a colon. */
  text: string;
  hint?: string;
}

const MOST_SHOWN = 30;
const SAMPLE_EVENTS = 500;
/** Fewer, since each can be a megabyte. */
const SAMPLE_PAYLOADS = 50;
const MOST_PAYLOAD_VALUES = 5000;

const FIELDS: Record<`${QueryField}:` | 'data.', string> = {
  'action:': 'What was done, or a family such as flow.*',
  'actor:': 'Who did it, by id, email or name',
  'target:': 'What it was done to, by id or name',
  'type:': 'The kind of resource',
  'status:': 'Success, failure or pending',
  'ip:': 'An address or a range',
  'project:': 'By id or name',
  'created:': 'A day, a range or a comparison, in UTC',
  'data.': 'A value in the payload',
  'request:': 'The id of a request or job',
  'impersonator:': 'Who was really at the keyboard',
  'actorType:': 'Such as user, service or agent',
  'key:': 'The key that recorded it',
};

const MENUS = { action: 'action', type: 'resourceType', actor: 'userId', project: 'projectId' } as const;

/** Fields that the service keeps no totals of. */
const SAMPLED: Partial<Record<QueryField, (event: Row) => (string | null | undefined)[]>> = {
  actorType: (event) => [event.actorType],
  impersonator: ({ impersonator: person }) => [person?.email ?? person?.name ?? person?.id],
  request: (event) => [event.requestId],
  ip: (event) => [event.ip],
  key: (event) => [event.recordedByName ?? event.recordedBy],
  target: (event) => [event.resourceName ?? event.resourceId],
};

/** Values come from the events that the rest of the filter and the words before the caret match. */
export function useSuggestions(filter: Filter, query: string, at: Completion | undefined): Suggestion[] {
  const session = useSession();
  const source = at?.of ?? (at && /^data\./i.test(at.typed) ? 'data.' : undefined);
  const before = source ? query.slice(0, at?.termStart) : '';
  const context = readQuery(before).fault ? '' : before;
  const { value, stale } = useLoaded(
    useCallback(
      async (signal) => (source ? load(session, source, { ...filter, query: context }, signal) : []),
      [session, source, filter, context],
    ),
  );
  if (!at) return [];
  const typed = at.typed.toLowerCase();
  if (source) {
    const fits = ({ text, hint = '' }: Suggestion) => `${text} ${hint}`.toLowerCase().includes(typed);
    return stale ? [] : (value ?? []).filter(fits).slice(0, MOST_SHOWN);
  }
  if (typed === '' && query !== '' && query[at.start - 1] !== '-') return [];
  return Object.entries(FIELDS).flatMap(([text, hint]) => (text.toLowerCase().startsWith(typed) ? { text, hint } : []));
}

async function load(
  session: Session,
  source: NonNullable<Completion['of']>,
  filter: Filter,
  signal: AbortSignal,
): Promise<Suggestion[]> {
  if (source === 'status') return ['success', 'failure', 'pending'].map((text) => ({ text }));
  if (source === 'created') return days();
  if (source === 'action' || source === 'type' || source === 'actor' || source === 'project') {
    const options = await loadOptions(session, MENUS[source], filter, signal);
    const counts = new Map<string, number>();
    for (const { value, count = 0 } of options) {
      const text = valueText(session.names.of(MENUS[source], value));
      counts.set(text, count + (counts.get(text) ?? 0));
    }
    return [...counts].map(([text, count]) => ({ text, hint: count ? formatNumber(count) : undefined }));
  }
  const valuesOf = SAMPLED[source as QueryField];
  const first = valuesOf ? SAMPLE_EVENTS : SAMPLE_PAYLOADS;
  const query = source === 'data.' ? filter.query : withPresent(filter.query, source);
  const { nodes } = await readPage(session, { filter: { ...filter, query }, first, payload: !valuesOf }, signal);
  if (valuesOf) return commonestFirst(nodes.flatMap(valuesOf).flatMap((text) => (text ? valueText(text) : [])));
  const values = nodes.flatMap(({ data }) => payloadValues(data));
  if (source === 'data.') return commonestFirst(values.map(([path]) => `${path}:`));
  return commonestFirst(values.flatMap(([path, text]) => (path.toLowerCase() === source.toLowerCase() ? text : [])));
}

/** So that a rare field is not lost among the newest events. */
function withPresent(query: string | null | undefined, place: string): string {
  return `${query?.trim() ? `(${query}) ` : ''}${place}:*`;
}

function days(): Suggestion[] {
  const day = (ago: number) => new Date(Date.now() - ago * DAY_MS).toISOString().slice(0, 10);
  return [
    { text: day(0), hint: 'Today, in UTC' },
    { text: day(1), hint: 'Yesterday' },
    { text: `${day(7)}..${day(1)}`, hint: 'The seven days before today' },
    { text: `>=${day(30)}`, hint: 'Since 30 days ago' },
  ];
}

/** The shallowest values of a payload, each with its path, as a query writes them. */
function payloadValues(data: unknown): [path: string, text: string][] {
  const found: [string, string][] = [];
  const queue: [unknown, string[]][] = [[data, []]];
  for (const [value, keys] of queue) {
    if (typeof value === 'object' && value !== null) {
      for (const [key, child] of Object.entries(value).slice(0, Math.max(0, MOST_PAYLOAD_VALUES - queue.length))) {
        queue.push([child, isRecord(value) ? [...keys, key] : keys]);
      }
    } else {
      const path = pathText(keys);
      if (path) found.push([path, scalarText(value as string | number | boolean | null)]);
    }
  }
  return found;
}

function commonestFirst(texts: string[]): Suggestion[] {
  const counts = new Map<string, number>();
  for (const text of texts) counts.set(text, 1 + (counts.get(text) ?? 0));
  return [...counts].sort((a, b) => b[1] - a[1]).map(([text]) => ({ text }));
}
