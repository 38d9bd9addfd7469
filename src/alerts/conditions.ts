import type { Json } from '../catalog/json.js';
import { cleanText } from '../catalog/text.js';
import { AuditlineError, badInput } from '../foundation/errors.js';
import type { Candidate } from '../log/browsing/candidates.js';
import { fieldValue, parseField } from './fields.js';

const MAX_VALUES = 100;
const MAX_VALUE_LENGTH = 512;

const isScalar = (value: unknown) => ['string', 'number', 'boolean'].includes(typeof value);

const OPERANDS = {
  none: { accepts: (value: unknown) => value === null, wording: 'no value' },
  scalar: { accepts: isScalar, wording: 'a text, a number, true or false' },
  number: { accepts: (value: unknown) => typeof value === 'number', wording: 'a number' },
  list: {
    accepts: (value: unknown) =>
      Array.isArray(value) && value.length > 0 && value.length <= MAX_VALUES && value.every(isScalar),
    wording: `a list of 1 to ${MAX_VALUES} texts, numbers or booleans`,
  },
};

interface Operator {
  description: string;
  operand: keyof typeof OPERANDS;
  test(found: Json, value: Json): boolean;
}

export const OPERATORS = {
  EQUALS: {
    description: 'The field is the value, of the same type and letter case.',
    operand: 'scalar',
    test: (found, value) => found === value,
  },
  NOT_EQUALS: {
    description: 'The field is anything else, or missing.',
    operand: 'scalar',
    test: (found, value) => found !== value,
  },
  ONE_OF: {
    description: 'The field equals an item of the value, which is a list.',
    operand: 'list',
    test: (found, values) => Array.isArray(values) && values.includes(found),
  },
  CONTAINS: {
    description: 'The field is a list with the value as an item, or a text with the value as a part.',
    operand: 'scalar',
    test: (found, value) =>
      Array.isArray(found)
        ? found.includes(value)
        : typeof found === 'string' && typeof value === 'string' && found.includes(value),
  },
  GREATER_THAN: {
    description: 'The field is a number above the value.',
    operand: 'number',
    test: (found, value) => typeof found === 'number' && found > Number(value),
  },
  LESS_THAN: {
    description: 'The field is a number below the value.',
    operand: 'number',
    test: (found, value) => typeof found === 'number' && found < Number(value),
  },
  EXISTS: { description: 'The field is there and not null.', operand: 'none', test: (found) => found !== null },
  NOT_EXISTS: { description: 'The field is missing or null.', operand: 'none', test: (found) => found === null },
} satisfies Record<string, Operator>;

export type Condition = { field: string; operator: keyof typeof OPERATORS; value: Json };
export type ConditionInput = Omit<Condition, 'value'> & { value?: unknown };

export function parseCondition({ field, operator, value = null }: ConditionInput, index: number): Condition {
  const argument = `conditions[${index}]`;
  const { accepts, wording } = OPERANDS[OPERATORS[operator].operand];
  if (!accepts(value)) throw badInput(`${argument}.value: ${operator} takes ${wording}.`);
  return { field: parseField(field, `${argument}.field`), operator, value: cleanValue(value, `${argument}.value`) };
}

export function holds({ field, operator, value }: Condition, event: Candidate): boolean {
  return OPERATORS[operator].test(fieldValue(event, field), value);
}

function cleanValue(value: unknown, argument: string): Json {
  if (Array.isArray(value)) return value.map((item) => cleanValue(item, argument));
  if (typeof value !== 'string') return typeof value === 'number' || typeof value === 'boolean' ? value : null;
  if (value.length <= MAX_VALUE_LENGTH) return cleanText(value);
  throw new AuditlineError('LIMIT_EXCEEDED', `${argument} is longer than ${MAX_VALUE_LENGTH} characters. Shorten it.`);
}
