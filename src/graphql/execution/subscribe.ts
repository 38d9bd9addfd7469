import { hash } from 'node:crypto';
import {
  createSourceEventStream,
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  getOperationAST,
  visit,
} from 'graphql';
import { type Budget, overBudget } from '../../access/budget.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { schema } from '../schema.js';
import { memoryOf } from './documents.js';
import { metered, type RequestContext, refused } from './execute.js';
import { Meter } from './meter.js';
import { checkVariables } from './variable-size.js';

interface Answer {
  result: ExecutionResult;
  bytes: number;
}

/** What a subscription keeps, apart from its query and variables. */
const SUBSCRIPTION_BYTES = 8 * 1024;
/** A larger result counts against its platform until the subscriber has taken it. */
const SMALL_RESULT_BYTES = 32 * 1024;
/** The results that are kept with an event take at most this many times its size, or that of a small result. */
const KEPT_RESULTS = 16;

// Subscribers at the end of the log are handed the same event objects, so this lives as long as those do.
const answersByEvent = new WeakMap<object, { bytes: number; answers: Map<string, Answer | Promise<Answer>> }>();
const documentUses = new WeakMap<DocumentNode, { count: number; release(): void }>();

/**
 * Like GraphQL's own `subscribe`, except that subscribers who select the same fields share one execution per event.
 * That is sound because access decides which events a caller gets, never what their fields hold.
 */
export async function subscribe(
  args: ExecutionArgs,
): Promise<ExecutionResult | AsyncIterableIterator<ExecutionResult>> {
  const { budget } = (args.contextValue as RequestContext).caller;
  const operation = getOperationAST(args.document, args.operationName);
  try {
    if (operation) checkVariables(operation, args.variableValues ?? {}, budget.limits);
    // The text, the variables and the filter made from them each hold a copy.
    budget.onClose(budget.retain(SUBSCRIPTION_BYTES + 3 * budget.requestBytes));
    retainDocument(args.document, budget);
  } catch (error) {
    return refused(error);
  }
  const stream = await budget.run(() => createSourceEventStream(metered(args, new Meter(budget))));
  if (!(Symbol.asyncIterator in stream)) return stream;
  budget.leave('requests');
  const source = stream[Symbol.asyncIterator]() as AsyncIterator<StoredEvent, void>;
  const selection = selectionKey(args);

  async function compute(event: StoredEvent): Promise<Answer> {
    const meter = new Meter(budget);
    budget.charge([event]);
    const result = await budget.run(() => execute(metered({ ...args, rootValue: event }, meter)));
    if (!meter.isOver) return { result, bytes: meter.bytes };
    const remedy = `Select less, and subscribe again after sequence ${event.sequence - 1}.`;
    return { result: refused(overBudget('returns', budget.limits, remedy)), bytes: 0 };
  }

  function answerOf(event: StoredEvent): Answer | Promise<Answer> {
    const kept = answersByEvent.get(event) ?? { bytes: 0, answers: new Map<string, Answer | Promise<Answer>>() };
    const known = kept.answers.get(selection);
    if (known) return known;
    const computing = compute(event).then((answer) => {
      kept.bytes += answer.bytes;
      if (kept.bytes > KEPT_RESULTS * Math.max(event.size, SMALL_RESULT_BYTES)) kept.answers.delete(selection);
      else kept.answers.set(selection, answer);
      return answer;
    });
    answersByEvent.set(event, kept);
    kept.answers.set(selection, computing);
    return computing;
  }

  let wasLarge = false;
  const iterator: AsyncIterableIterator<ExecutionResult> = {
    async next() {
      // A transport asks for the next result once it has sent the last.
      if (wasLarge) budget.leave('results');
      const step = await source.next();
      if (step.done) return step;
      // The size shows only afterwards, so the place is taken for a guess.
      const mayBeLarge = wasLarge || step.value.size > SMALL_RESULT_BYTES / 16;
      if (mayBeLarge) await budget.enter('results', 32 * step.value.size);
      const { result, bytes } = await answerOf(step.value);
      wasLarge = bytes > SMALL_RESULT_BYTES;
      if (wasLarge) {
        budget.hold('results', bytes);
        await budget.turn();
      } else if (mayBeLarge) budget.leave('results');
      return { done: false, value: result };
    },
    async return() {
      await source.return?.();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}

/** Subscribers with the same query share its syntax tree, which counts once, until the last of them has left. */
function retainDocument(document: DocumentNode, budget: Budget): void {
  const uses = documentUses.get(document) ?? { count: 0, release: budget.retain(memoryOf(document)) };
  documentUses.set(document, uses);
  uses.count++;
  budget.onClose(() => {
    if (--uses.count > 0) return;
    documentUses.delete(document);
    uses.release();
  });
}

/** The variables that only choose events, such as the filter, are left out. */
function selectionKey({ document, operationName, variableValues }: ExecutionArgs): string {
  const rootFields = schema.getSubscriptionType()?.getFields() ?? {};
  const used: unknown[] = [];
  visit(document, {
    VariableDefinition: () => false,
    Field: (node) => (node.name.value in rootFields ? { ...node, arguments: [] } : undefined),
    // In an object, JSON tells a variable that is left out from one that is null.
    Variable: (node) => void used.push({ value: variableValues?.[node.name.value] }),
  });
  return hash('sha256', JSON.stringify([document.loc?.source.body, operationName, used]));
}
