// What the terms of a query mean.
import { EVENT_STATUSES } from '../../catalog/status.js';
import { cleanText } from '../../catalog/text.js';
import { EARLIEST_TIME, LATEST_TIME } from '../../catalog/time.js';
import { quote } from '../../foundation/errors.js';
import { numberBounds, numberOf, timeBounds } from '../../query/bounds.js';
import { QueryFault } from '../../query/fault.js';
import type { QueryField } from '../../query/fields.js';
import { MAX_QUERY_LENGTH, parseQuery, type QueryNode } from '../../query/parser.js';
import type { Value } from '../../query/scanner.js';
import { fold } from '../search-index/search-text.js';
import { parseAddressRange } from './address.js';
import type { Condition, Filter, Needle } from './condition.js';
import { foldLetters, tokensOf } from './folding.js';
import { foldKey, plainNumber } from './payload.js';

const EVERYTHING: Condition = { kind: 'all', conditions: [] };
const NOTHING: Condition = { kind: 'any', conditions: [] };

export function queryFilter(query: string): Filter {
  const node = parseQuery(cleanText(query.slice(0, MAX_QUERY_LENGTH + 1)));
  return node ? flatten(conditionOf(node)) : [];
}

/** Conditions at the top can use a B-tree or the running totals. */
function flatten(condition: Condition): Condition[] {
  return condition.kind === 'all' ? condition.conditions.flatMap(flatten) : [condition];
}

function conditionOf(node: QueryNode): Condition {
  if ('nodes' in node) return { kind: node.kind, conditions: node.nodes.map(conditionOf) };
  if (node.kind === 'not') return negate(conditionOf(node.node));
  const { place, value } = node;
  if (place.in === 'text') return anywhere(value);
  return place.in === 'data' ? atPath(`.${foldKey(place.path)}`, value) : inField(place.field, value);
}

function negate(condition: Condition): Condition {
  if (condition.kind === 'from') return between(-Infinity, condition.time.getTime() - 1);
  if (condition.kind === 'until') return between(condition.time.getTime() + 1, Infinity);
  if (condition.kind === 'oneOf' && condition.field === 'status') {
    return { ...condition, values: EVENT_STATUSES.filter((status) => !condition.values.includes(status)) };
  }
  return { kind: 'not', condition };
}

function anywhere(value: Value): Condition {
  const text = foldLetters(value.text);
  if (!value.quoted && text.startsWith('*')) throw misplacedStar(value);
  if (tokensOf(text).length === 0) {
    if (value.prefix) return EVERYTHING;
    throw new QueryFault(value.offset, 'there is nothing to search for here.');
  }
  const word = fold(value.text).trim().replace(/ +/g, ' ');
  return {
    kind: 'any',
    conditions: [
      { kind: 'word', word },
      { kind: 'words', text, prefix: value.prefix },
    ],
  };
}

function atPath(path: string, value: Value): Condition {
  const bounds = numberBounds(value);
  if (bounds) return { kind: 'number', path, least: bounds[0], most: bounds[1], orText: true };
  if (value.prefix && value.text === '') return { kind: 'present', path };
  const asText: Condition = { kind: 'value', path, ...needleOf(value) };
  const number = value.quoted || value.prefix ? undefined : numberOf(value.text);
  // The number 19.90 is stored as 19.9. Past 15 digits, a double would stand for its neighbours too.
  if (number === undefined || plainNumber(number) === value.text || value.text.length > 16) return asText;
  return { kind: 'any', conditions: [asText, { kind: 'number', path, least: number, most: number, orText: false }] };
}

function inField(field: QueryField, value: Value): Condition {
  if (field === 'created') return between(...timeBounds(value));
  const { text, prefix, offset } = value;
  if (!value.quoted && /^[<>]/.test(text)) {
    throw new QueryFault(
      offset,
      'only created and data.PATH can be compared. To search for the text, put it in quotes.',
    );
  }
  if (field === 'status') {
    const wanted = text.toUpperCase();
    const values = EVENT_STATUSES.filter((status) => (prefix ? status.startsWith(wanted) : status === wanted));
    if (values.length > 0) return { kind: 'oneOf', field, values };
    throw new QueryFault(offset, `${quote(text)} is not a status. Use ${EVENT_STATUSES.join(', ').toLowerCase()}.`);
  }
  if (field === 'ip' && !prefix) {
    const range = parseAddressRange(text);
    if (range) return { kind: 'address', ranges: [range] };
    throw new QueryFault(offset, `${quote(text)} is not an address or a range such as 203.0.113.0/24.`);
  }
  return { kind: 'field', field, ...needleOf(value) };
}

function needleOf(value: Value): Needle {
  if (!value.quoted && value.text.includes('*')) throw misplacedStar(value);
  return { text: foldLetters(value.text), prefix: value.prefix };
}

/** Taking it as text would find nothing, and look like an answer. */
function misplacedStar({ offset, text }: Value): QueryFault {
  const problem = 'a star works only at the end of a value. To search for a star, put the value in quotes.';
  return new QueryFault(offset + Math.max(0, text.indexOf('*')), problem);
}

function between(least: number, most: number): Condition {
  if (least > LATEST_TIME || most < EARLIEST_TIME) return NOTHING;
  const conditions: Condition[] = [];
  if (least > EARLIEST_TIME) conditions.push({ kind: 'from', time: new Date(least) });
  if (most < LATEST_TIME) conditions.push({ kind: 'until', time: new Date(most) });
  return conditions.length === 1 && conditions[0] ? conditions[0] : { kind: 'all', conditions };
}
