import {
  type ExecutionArgs,
  type ExecutionResult,
  execute as executeFields,
  GraphQLError,
  getOperationAST,
  OperationTypeNode,
  responsePathAsArray,
} from 'graphql';
import { type Budget, LIGHT_BYTES, overBudget } from '../../access/budget.js';
import type { Caller } from '../../access/caller.js';
import { AuditlineError } from '../../foundation/errors.js';
import { weigh } from '../../ingest/json-weight.js';
import type { Context, ResolverServices } from '../context.js';
import { Meter } from './meter.js';
import { type OperationShape, shapeOf } from './operation-shape.js';
import { checkRepeats, checkVariables, type Variables } from './variable-size.js';

/** What a transport gives as the context of an operation. */
export interface RequestContext {
  services: ResolverServices;
  caller: Caller & { budget: Budget };
  batch?: Context['batch'];
}

const COMMITTED = 'The mutation itself was carried out, so do not repeat it. Only its answer is withheld.';

/** GraphQL's own `execute`, within the request's budget. */
export async function execute(args: ExecutionArgs): Promise<ExecutionResult> {
  const { budget } = (args.contextValue as RequestContext).caller;
  const operation = getOperationAST(args.document, args.operationName);
  if (!operation) return executeFields(args);
  const isQuery = operation.operation === OperationTypeNode.QUERY;
  const shape = shapeOf(args.document, operation);
  const variables = args.variableValues ?? {};
  try {
    checkVariables(operation, variables, budget.limits);
    const repeated = checkRepeats(shape, variables, budget.limits);
    const echoed = isQuery ? 0 : echoedBytes(shape, variables);
    if (echoed > budget.limits.responseBytes)
      throw overBudget('would return', budget.limits, 'Nothing was changed. Select fewer payloads.');
    budget.requestBytes += repeated;
    const answerBytes = echoed + 10 * repeated;
    if (isQuery) await budget.startReading();
    // A small mutation can return a stored filter under many aliases, which makes megabytes.
    else if (shape.selectsFilter) await budget.startReading(answerBytes);
    else if (echoed + repeated > LIGHT_BYTES) await budget.enter('answers', answerBytes);
  } catch (error) {
    return refused(error);
  }

  const meter = new Meter(budget, shape.pages);
  const start = () => executeFields(metered(args, meter));
  const run = async () => (isQuery || budget.requestBytes > LIGHT_BYTES ? budget.run(start) : start());
  const result = await (isQuery ? meter.unlessGivenUp(run()) : run());
  if (meter.isOver) {
    const { errors } = refused(overBudget('returns', budget.limits, isQuery || !result.data ? undefined : COMMITTED));
    return { data: null, errors: isQuery ? errors : [...(result.errors ?? []), ...errors] };
  }
  for (const path of meter.reversed) reverseAt(result.data, responsePathAsArray(path));
  // The turn is for serialising, which comes next.
  if (meter.bytes > LIGHT_BYTES) await budget.turn();
  if (isQuery || meter.bytes > LIGHT_BYTES) budget.answered(meter.bytes);
  return result;
}

export function metered(args: ExecutionArgs, meter: Meter): ExecutionArgs {
  const { services, caller, batch } = args.contextValue as RequestContext;
  const contextValue: Context = { services, caller, meter, batch };
  // Each error prints the value that it is about.
  const options = { maxCoercionErrors: caller.budget.requestBytes > LIGHT_BYTES ? 1 : 50 };
  const { schema, document, rootValue, variableValues, operationName } = args;
  return { schema, document, rootValue, variableValues, operationName, contextValue, options };
}

export function refused(error: unknown): { errors: GraphQLError[] } {
  if (!(error instanceof AuditlineError)) throw error;
  return { errors: [new GraphQLError(error.message, { originalError: error })] };
}

/** A mutation cannot be refused once it has run, so the payloads that it would send back are counted beforehand. */
function echoedBytes({ echoes }: OperationShape, values: Variables): number {
  let bytes = 0;
  for (const { copies, variables, characters } of echoes) {
    bytes += copies * variables.reduce((sum, name) => sum + weigh(values[name]), characters);
  }
  return bytes;
}

function reverseAt(data: unknown, path: (string | number)[]): void {
  const list = path.reduce((value, key) => (value as Record<string, unknown> | null | undefined)?.[key], data);
  if (Array.isArray(list)) list.reverse();
}
