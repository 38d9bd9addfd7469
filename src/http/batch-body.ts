import {
  type ExecutionArgs,
  type GraphQLType,
  getNullableType,
  getOperationAST,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  Kind,
} from 'graphql';
import { ANONYMOUS_BYTES } from '../access/admission.js';
import type { SentBatch } from '../events/recorder.js';
import { maxListItems } from '../graphql/execution/variable-size.js';
import { schema } from '../graphql/schema.js';
import type { BatchRequest } from '../ingest/batches/batch-thread.js';
import type { InputShape } from '../ingest/batches/plain-input.js';
import { parseBody, readBody } from './body.js';
import { budgetOf, type Exchange } from './exchange.js';
import { turnToParse } from './request-text.js';

/** A larger body is mostly a few large events, which the main thread paces better than it could wait for. */
const MAX_BYTES = 4 * 1024 * 1024;
const EVENT = shapeOf(schema.getType('RecordEventInput'));

/**
 * Reads a JSON body, and has a thread take the events of a large batch. The body then holds an empty list in their
 * place. `accepts` says whether the route can record that body's batch.
 */
export async function readBatchBody(
  exchange: Exchange,
  place: BatchRequest['place'],
  accepts: (body: unknown) => boolean = () => true,
): Promise<{ body: unknown; batch?: SentBatch }> {
  const { batchThreads } = exchange.services;
  const bytes = await readBody(exchange);
  const isLarge = Buffer.isBuffer(bytes) && bytes.length > ANONYMOUS_BYTES && bytes.length <= MAX_BYTES;
  if (isLarge && batchThreads.isUsable && (place === 'body' || bytes.includes('recordEvents'))) {
    const budget = await budgetOf(exchange, bytes.length);
    await turnToParse(bytes.length, budget);
    const held = await batchThreads.read({ line: budget.holder, bytes, place, shape: EVENT });
    if (held) budget.onClose(held.drop);
    // GraphQL checks its variables' size, but would see only the empty list.
    if (held && (place === 'body' || held.listItems <= maxListItems(exchange.limits)) && accepts(held.rest)) {
      budget.requestBytes = held.memory;
      budget.leave('bodies');
      const inputs = async () => {
        const body = await parseBody(exchange, bytes);
        return (place === 'body' ? body : Object.values(Object(body).variables)[0]) as unknown[];
      };
      return { body: held.rest, batch: { ...held, inputs } };
    }
  }
  return { body: await parseBody(exchange, bytes) };
}

/** Whether the operation only hands the one variable that was sent to `recordEvents`. */
export function onlyRecordsBatch({ document, operationName, variableValues }: ExecutionArgs): boolean {
  const [field, other] = getOperationAST(document, operationName)?.selectionSet.selections ?? [];
  if (other || field?.kind !== Kind.FIELD || field.name.value !== 'recordEvents') return false;
  const inputs = field.arguments?.[0]?.value;
  return inputs?.kind === Kind.VARIABLE && Object.hasOwn(variableValues ?? {}, inputs.name.value);
}

function shapeOf(declared: GraphQLType | undefined | null): InputShape {
  const type = getNullableType(declared);
  if (isListType(type)) return { listOf: shapeOf(type.ofType) };
  if (isEnumType(type)) return { oneOf: type.getValues().map(({ name }) => name) };
  if (!isInputObjectType(type)) return String(type) === 'JSON' ? 'any' : 'text';
  const fields = Object.values(type.getFields());
  return {
    fields: new Map(fields.map(({ name, type }) => [name, shapeOf(type)])),
    required: fields.filter(({ type }) => isNonNullType(type)).map(({ name }) => name),
  };
}
