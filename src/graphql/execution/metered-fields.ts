import {
  defaultFieldResolver,
  type GraphQLField,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isLeafType,
  isListType,
  isObjectType,
  OperationTypeNode,
  TypeNameMetaFieldDef,
} from 'graphql';
import { weigh } from '../../ingest/json-weight.js';
import type { Context } from '../context.js';
import { FIELD_BYTES, type Meter } from './meter.js';

/** A list that arrives later, and is longer than this, waits for a turn. */
const LONG_LIST = 100;
/** A longer list is answered this many items at a time. No page is as long. */
const SLICE = 1000;

/** Makes every field count against its request's meter, so that a new field needs no rule of its own. */
export function meterFields(schema: GraphQLSchema): GraphQLSchema {
  const types = Object.values(schema.getTypeMap()).filter(isObjectType);
  for (const field of types.flatMap((type) => Object.values(type.getFields()))) meterField(schema, field);
  meterField(schema, TypeNameMetaFieldDef);
  return schema;
}

/**
 * Past the limit, lists are empty and the answer is thrown away. Throwing here instead would cost an error per field,
 * and GraphQL leaves the promises of a list that fails unhandled.
 */
function meterField(schema: GraphQLSchema, field: GraphQLField<unknown, Context>): void {
  const { resolve = defaultFieldResolver } = field;
  const isList = isListType(getNullableType(field.type));
  const isLeaf = isLeafType(getNamedType(field.type));
  const isRootList = isList && schema.getQueryType()?.getFields()[field.name] === field;

  function count(value: unknown, meter: Meter): unknown {
    if (value == null) return value;
    if (isLeaf && !meter.isOver) meter.bytes += weigh(value);
    return isList ? whileWithin(value as Iterable<unknown>, meter) : value;
  }

  async function countLater(promise: Promise<unknown>, meter: Meter, info: GraphQLResolveInfo): Promise<unknown> {
    const value = await promise;
    if (!Array.isArray(value) || value.length <= LONG_LIST) return count(value, meter);
    // Deeper lists are parts of an event, which its page must count before it takes the next.
    const maySlice = !isLeaf && info.operation.operation === OperationTypeNode.QUERY && !info.path.prev?.prev;
    if (!maySlice || value.length <= SLICE) return meter.budget.turn().then(() => count(value, meter));
    const turns = Array.from({ length: Math.ceil(value.length / SLICE) }, () => meter.turnForSlice());
    await turns[0];
    return count(inSlices(value, turns), meter);
  }

  field.resolve = (source, args, context, info) => {
    // The fields of introspection are shared with any other schema in a host application.
    if (info.schema !== schema) return resolve(source, args, context, info);
    const { meter } = context;
    meter.bytes += FIELD_BYTES + String(info.path.key).length;
    if (!isList && !isLeaf) return resolve(source, args, context, info);
    // A mutation runs whatever becomes of its answer.
    if (isList && meter.isOver && info.path.prev) return [];
    if (isRootList)
      return countLater(
        meter.readList(() => resolve(source, args, context, info)),
        meter,
        info,
      );
    const value = resolve(source, args, context, info);
    return value instanceof Promise ? countLater(value, meter, info) : count(value, meter);
  };
}

function* whileWithin(items: Iterable<unknown>, meter: Meter): Generator<unknown> {
  for (const item of items) {
    if (meter.isOver) return;
    meter.bytes += FIELD_BYTES / 4;
    yield item;
  }
}

function* inSlices(items: readonly unknown[], turns: readonly Promise<void>[]): Generator<unknown> {
  for (const [at, item] of items.entries()) yield at < SLICE ? item : turns[Math.floor(at / SLICE)]?.then(() => item);
}
