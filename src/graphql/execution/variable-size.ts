import {
  type GraphQLType,
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
  type OperationDefinitionNode,
  typeFromAST,
} from 'graphql';
import { isRecord } from '../../catalog/json.js';
import { AuditlineError, badInput } from '../../foundation/errors.js';
import type { Limits } from '../../foundation/settings.js';
import { weigh } from '../../ingest/json-weight.js';
import { schema } from '../schema.js';
import type { OperationShape } from './operation-shape.js';
import { NAME_LENGTH } from './query-size.js';

export type Variables = Readonly<Record<string, unknown>>;

const MAX_VALUES = 1000;
/** List items in all variables, as a multiple of the longest list. */
const MAX_LISTS = 30;

export function maxListItems({ batchEvents }: Limits): number {
  return MAX_LISTS * Math.max(MAX_VALUES, batchEvents);
}

/** Coercion copies every item of every list and cannot be interrupted, so sizes are checked before it. */
export function checkVariables(operation: OperationDefinitionNode, variables: Variables, limits: Limits): void {
  const maxItems = maxListItems(limits);
  let items = 0;

  function check(value: unknown, declared: GraphQLType, name: string): void {
    const type = getNullableType(declared);
    if (isListType(type)) {
      const list = Array.isArray(value) ? value : [value];
      if (getNamedType(type).name === 'RecordEventInput') {
        if (list.length > limits.batchEvents)
          throw tooMany(
            `${name} holds ${list.length} events, and a batch takes ${limits.batchEvents} (AUDITLINE_MAX_BATCH_EVENTS). Split it.`,
          );
      } else if (list.length > MAX_VALUES) {
        throw tooMany(`${name} has more than ${MAX_VALUES} values. Send fewer.`);
      }
      items += list.length;
      if (items > maxItems) throw tooMany(`The lists in the variables hold more than ${maxItems} values. Send fewer.`);
      for (const item of list) if (needsCheck(item)) check(item, type.ofType, name);
    } else if (isInputObjectType(type) && isRecord(value)) {
      const fields = type.getFields();
      for (const key in value) {
        const field = fields[key];
        if (!field && key.length > NAME_LENGTH) throw tooLong(name);
        if (field && needsCheck(value[key])) check(value[key], field.type, `${name}.${key}`);
      }
    } else if (isEnumType(type) && typeof value === 'string') {
      throw tooLong(name);
    }
  }

  for (const { variable, type } of operation.variableDefinitions ?? []) {
    const value = variables[variable.name.value];
    const declared = needsCheck(value) && typeFromAST(schema, type);
    if (declared) check(value, declared, variable.name.value);
  }
}

/** A variable counts once for each use, or a small request could stand for a gigabyte of events. Returns their size. */
export function checkRepeats({ uses }: OperationShape, variables: Variables, { bodyBytes }: Limits): number {
  let bytes = 0;
  for (const [name, count] of uses) if (count > 1) bytes += (count - 1) * weigh(variables[name]);
  if (bytes <= bodyBytes) return bytes;
  throw tooMany(
    `With each use of a variable counted, the request is larger than ${bodyBytes} bytes (AUDITLINE_MAX_BODY_BYTES). Split it.`,
  );
}

function needsCheck(value: unknown): boolean {
  return typeof value === 'string' ? value.length > NAME_LENGTH : typeof value === 'object' && value !== null;
}

function tooMany(message: string): AuditlineError {
  return new AuditlineError('LIMIT_EXCEEDED', message);
}

/** GraphQL would compare it with every known name, to suggest one. */
function tooLong(name: string): AuditlineError {
  return badInput(
    `${name} has an unknown name of more than ${NAME_LENGTH} characters. See the schema for those it takes.`,
  );
}
