import { isRecord } from '../../catalog/json.js';
import { AuditlineError } from '../../foundation/errors.js';
import { TARGET_COLUMNS } from './envelope-values.js';
import { FIELDS, plainName } from './fields.js';
import { columnsFor, parseMapping } from './mapping.js';
import { OUTCOME_COLUMNS } from './outcome.js';
import { looksLikeJson } from './paths.js';

const MIN_VALUES = 10_000;
const BYTES_PER_VALUE = 100;
/** How many characters count as one value. */
const CHARACTERS = 200;

const SEARCHED = new Set([
  ...OUTCOME_COLUMNS,
  ...TARGET_COLUMNS.map(plainName),
  ...FIELDS.flatMap(([field, { kind }]) => (kind === 'json' ? [] : [...columnsFor(field, parseMapping({}))])),
]);

/** Finding an event's fields cannot be interrupted, and goes through its keys and some of their values many times. */
export function checkPostedSize(event: Record<string, unknown>, eventBytes: number): void {
  const limit = Math.max(MIN_VALUES, Math.floor(eventBytes / BYTES_PER_VALUE));
  let count = 0;
  for (const values of countsIn(event)) {
    count += values;
    if (count <= limit) continue;
    throw new AuditlineError(
      'LIMIT_EXCEEDED',
      `The event has more than ${limit} values outside data (AUDITLINE_MAX_EVENT_BYTES). Put large ones into data.`,
    );
  }
}

/** Each part is counted before the work on it. */
function* countsIn(event: Record<string, unknown>): Generator<number> {
  const pending: unknown[] = [event];
  for (const value of pending) {
    if (typeof value === 'string') {
      yield value.length / CHARACTERS;
      // JSON in a text is parsed for each path that leads into it.
      if (looksLikeJson(value)) for (const _ of value.matchAll(/[,[{]/g)) yield 1;
    } else if (Array.isArray(value)) {
      yield value.length;
      for (const item of value) pending.push(item);
    } else if (isRecord(value)) {
      for (const key of Object.keys(value)) {
        yield 1 + key.length / CHARACTERS;
        if (value !== event || SEARCHED.has(plainName(key))) pending.push(value[key]);
      }
    }
  }
}
