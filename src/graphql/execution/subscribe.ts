import { hash } from 'node:crypto';
import { createSourceEventStream, type ExecutionArgs, type ExecutionResult, execute, visit } from 'graphql';
import { schema } from '../schema.js';

type Result = ExecutionResult | Promise<ExecutionResult>;

// Subscribers at the end of the log are handed the same event objects, so this lives as long as those do.
const resultsByEvent = new WeakMap<object, Map<string, Result>>();

/**
 * Like GraphQL's own `subscribe`, except that subscribers who select the same fields share one execution per event.
 * That is sound because access decides which events a caller gets, never what their fields hold.
 */
export async function subscribe(
  args: ExecutionArgs,
): Promise<ExecutionResult | AsyncIterableIterator<ExecutionResult>> {
  const stream = await createSourceEventStream(args);
  if (!(Symbol.asyncIterator in stream)) return stream;
  const source = stream[Symbol.asyncIterator]() as AsyncIterator<object, void>;
  const selection = selectionKey(args);

  function resultOf(event: object): Result {
    let results = resultsByEvent.get(event);
    if (!results) {
      results = new Map();
      resultsByEvent.set(event, results);
    }
    const result = results.get(selection) ?? execute({ ...args, rootValue: event });
    results.set(selection, result);
    return result;
  }

  const iterator: AsyncIterableIterator<ExecutionResult> = {
    async next() {
      const step = await source.next();
      return step.done ? step : { done: false, value: await resultOf(step.value) };
    },
    async return() {
      await source.return?.();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}

/** The variables that only choose events, such as the filter, are left out. */
function selectionKey({ document, operationName, variableValues }: ExecutionArgs): string {
  const rootFields = schema.getSubscriptionType()?.getFields() ?? {};
  const used: unknown[] = [];
  visit(document, {
    VariableDefinition: () => false,
    Field: (node) => (node.name.value in rootFields ? { ...node, arguments: [] } : undefined),
    Variable: (node) => void used.push(variableValues?.[node.name.value]),
  });
  return hash('sha256', JSON.stringify([document.loc?.source.body, operationName, used]));
}
