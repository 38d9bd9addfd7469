import type { Parameters } from '../../db/sql.js';
import type { Needle, ValueCondition } from './condition.js';
import { foldSql, isAsciiSql, spacedSql, tokensOf } from './folding.js';
import { spacedNeedle } from './matching.js';
import { NUMERIC_TEXT, SCALAR_TEXT_SQL, SCALARS_SQL, valuesAtSql } from './payload.js';
import { TEXT_FIELDS, WORDED } from './text-fields.js';

/** Exact, and some tens of microseconds for each event with a payload. The search index spares most events this. */
export function valueConditionSql(condition: ValueCondition, parameters: Parameters): string {
  if (condition.kind === 'words') return wordsSql(condition, parameters);
  if (condition.kind === 'field') {
    const { sql, column } = TEXT_FIELDS[condition.field];
    if (column) return fitsSql(column, condition, parameters);
    const texts = `unnest(${sql} COLLATE "C")`;
    return `EXISTS (SELECT FROM ${texts} content WHERE ${fitsSql('content', condition, parameters)})`;
  }
  return `EXISTS (SELECT FROM (${valuesAtSql(condition.path, parameters)}) found WHERE ${testSql(condition, parameters)})`;
}

function testSql(condition: Extract<ValueCondition, { path: string }>, parameters: Parameters): string {
  if (condition.kind === 'present') return `value <> 'null'`;
  if (condition.kind === 'value') {
    return `jsonb_typeof(value) <> 'object' AND ${fitsSql(SCALAR_TEXT_SQL, condition, parameters)}`;
  }
  const [least, most] = [condition.least, condition.most].map((bound) => parameters.add(String(bound), 'float8'));
  const isText = condition.orText ? `value #>> '{}' ~ '${NUMERIC_TEXT.source}'` : 'false';
  return `CASE WHEN jsonb_typeof(value) = 'number' OR ${isText} THEN (value #>> '{}')::float8 BETWEEN ${least} AND ${most} END`;
}

function fitsSql(text: string, needle: Needle, parameters: Parameters): string {
  return `${foldSql(text, needle.text, parameters)} ${needle.prefix ? '^@' : '='} ${parameters.add(needle.text, 'text')}`;
}

/** Each step is far cheaper than the next: the payload's text, then its values, then their words. */
function wordsSql(needle: Needle, parameters: Parameters): string {
  const longest = tokensOf(needle.text).reduce((best, token) => (token.length > best.length ? token : best));
  const hint = parameters.add(longest, 'text');
  // JSON escapes only signs.
  const mayHold = /^\w+$|^[\u0080-\uffff]/.test(longest)
    ? `(SELECT strpos(lower(whole COLLATE "C"), ${hint}) > 0 OR NOT ${isAsciiSql('whole')} FROM (SELECT data::text AS whole OFFSET 0) payload)`
    : 'true';
  return `EXISTS (
    SELECT FROM (
      SELECT ${foldSql('content', needle.text, parameters)} AS folded FROM (
        SELECT unnest(${WORDED.sql} COLLATE "C") AS content
        UNION ALL SELECT ${SCALAR_TEXT_SQL} FROM (${SCALARS_SQL}) scalars WHERE ${mayHold} OFFSET 0) texts
      OFFSET 0) texts
    WHERE CASE WHEN strpos(folded, ${hint}) > 0
      THEN strpos(${spacedSql('folded', parameters)}, ${parameters.add(spacedNeedle(needle), 'text')}) > 0 END)`;
}
