// How a query sees a payload: as values at dotted paths, with lists looked through.
import type { Json } from '../../catalog/json.js';
import type { Parameters } from '../../db/sql.js';

export type Scalar = string | number | boolean | null;

/** Amounts often come as text, and the service itself stores a very long number that way. */
export const NUMERIC_TEXT = /^-?[0-9]{1,40}([.][0-9]{1,40})?$/;

/** Lower case in ASCII alone, which SQL can do the same way in any locale. */
export function foldKey(key: string): string {
  return /[\u0080-\uffff]/.test(key) ? key.replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase()) : key.toLowerCase();
}

/** A number as PostgreSQL writes it, without an exponent. */
export function plainNumber(number: number): string {
  const text = String(number);
  const [, sign, first = '', rest = '', exponent] = (text.includes('e') && /^(-?)(\d)\.?(\d*)e(.+)$/.exec(text)) || [];
  if (exponent === undefined) return text;
  const power = Number(exponent);
  return sign + (power < 0 ? `0.${'0'.repeat(-power - 1)}${first}${rest}` : (first + rest).padEnd(power + 1, '0'));
}

export function scalarText(value: Scalar): string {
  return typeof value === 'number' ? plainNumber(value) : String(value);
}

export function numberIn(value: Json): number | undefined {
  if (typeof value === 'number') return value;
  return typeof value === 'string' && NUMERIC_TEXT.test(value) ? Number(value) : undefined;
}

export function isScalar(value: Json): value is Scalar {
  return typeof value !== 'object' || value === null;
}

// The walks are iterative, because the depth of a payload is a setting and the call stack is not.

export function scalarsOf(data: Json): Scalar[] {
  const found: Scalar[] = [];
  const pending = [data];
  for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
    if (isScalar(value)) found.push(value);
    else for (const item of Object.values(value)) pending.push(item);
  }
  return found;
}

/** What lies at a path; never a list, but its items. A key that holds dots stands for as many steps. */
export function valuesAt(data: Json, path: string): Json[] {
  const found: Json[] = [];
  const pending: [Json, string][] = [[data, `${path}.`]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [value, rest] = next;
    if (Array.isArray(value)) for (const item of value) pending.push([item, rest]);
    else if (rest === '.') found.push(value);
    else if (!isScalar(value)) {
      for (const key of Object.keys(value)) {
        const fits = rest[key.length + 1] === '.' && rest.startsWith(foldKey(key), 1);
        if (fits) pending.push([value[key] ?? null, rest.slice(key.length + 1)]);
      }
    }
  }
  return found;
}

/** Selects `scalarsOf` as `value`. */
export const SCALARS_SQL = `
  SELECT value FROM jsonb_path_query(data, 'strict $.** ? (@.type() != "object" && @.type() != "array")') value`;

export const SCALAR_TEXT_SQL = `coalesce(value #>> '{}', 'null')`;

/** Selects `valuesAt` as `value`. */
export function valuesAtSql(path: string, parameters: Parameters): string {
  return `
    WITH RECURSIVE walk (value, rest) AS (
      SELECT data, ${parameters.add(`${path}.`, 'text')} COLLATE "C"
      UNION ALL
      SELECT step.* FROM walk CROSS JOIN LATERAL (
        SELECT item, rest FROM jsonb_array_elements(CASE jsonb_typeof(value) WHEN 'array' THEN value END) item
        UNION ALL
        SELECT item, substr(rest, length(key) + 2)
        FROM jsonb_each(CASE WHEN rest <> '.' AND jsonb_typeof(value) = 'object' THEN value END) member (key, item)
        WHERE rest ^@ ('.' || lower(key COLLATE "C") || '.')) step)
    SELECT value FROM walk WHERE rest = '.' AND jsonb_typeof(value) <> 'array'`;
}
