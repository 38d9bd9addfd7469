import { cleanText } from '../../catalog/text.js';
import { parseTime } from '../../catalog/time.js';
import { AuditlineError } from '../../foundation/errors.js';
import { cleanValue, type FilterInput, parseFilter, parseStatus } from './filter.js';

const LISTS = ['action', 'name', 'projectId', 'userId', 'resourceType', 'resourceId', 'status', 'ip'] as const;
/** A node keeps the filters of all rules and destinations in memory. */
const MAX_BYTES = 512 * 1024;
const TIMES = ['createdAfter', 'createdBefore'] as const;
const TEXTS = ['search', 'query'] as const;
/** Stored, so it must never change. The first release quotes it in its error. */
const GUARD = 'query needs an upgraded node';

/** A filter as a JSON column holds it: only the fields that filter, with times in RFC 3339. */
export type SavedFilterJson = { [Field in (typeof LISTS)[number]]?: string[] } & {
  [Field in (typeof TIMES | typeof TEXTS)[number]]?: string;
};

/** Refuses what `parseFilter` refuses, so that a stored filter always parses. */
export function saveFilter(input: FilterInput | null | undefined): SavedFilterJson {
  parseFilter(input);
  const saved: SavedFilterJson = {};
  for (const field of LISTS) {
    const values = (input?.[field] ?? [])
      .filter((value) => value !== '')
      .map((value) => (field === 'status' ? parseStatus(value, 'filter.status') : cleanValue(value)));
    if (values.length > 0) saved[field] = [...new Set(values)];
  }
  for (const field of TIMES) {
    const time = input?.[field];
    if (time) saved[field] = parseTime(time, `filter.${field}`).toISOString();
  }
  for (const field of TEXTS) {
    const text = cleanText(input?.[field] ?? '').trim();
    if (text) saved[field] = text;
  }
  if (Buffer.byteLength(JSON.stringify(saved)) > MAX_BYTES)
    throw new AuditlineError(
      'LIMIT_EXCEEDED',
      `filter is larger than ${MAX_BYTES} bytes. Use fewer or shorter values.`,
    );
  return saved;
}

/**
 * For a filter that a node of the first release may follow. That node would ignore `query` and match too much, so it is
 * given an address that it cannot parse: it then stops where it is, and a newer node goes on from there.
 */
export function guardFilter(saved: SavedFilterJson): SavedFilterJson {
  return saved.query ? { ...saved, ip: [GUARD, ...(saved.ip ?? [])] } : saved;
}

/** Reads back what `saveFilter` or `guardFilter` returned. */
export function loadFilter(json: unknown): SavedFilterJson {
  const stored: SavedFilterJson = typeof json === 'object' && json !== null ? json : {};
  if (stored.ip?.[0] !== GUARD) return stored;
  const { ip, ...rest } = stored;
  return ip.length > 1 ? { ...rest, ip: ip.slice(1) } : rest;
}
