import type { IncomingMessage } from 'node:http';
import { type ExecutionArgs, getOperationAST, OperationTypeNode } from 'graphql';
import { isRecord } from '../catalog/json.js';
import type { Documents } from '../graphql/execution/documents.js';
import { schema } from '../graphql/schema.js';

const MEDIA_TYPES = new Map([
  ['*/*', 'application/json'],
  ['application/json', 'application/json'],
  ['application/graphql-response+json', 'application/graphql-response+json'],
]);

/**
 * Recognises a plain repeat of a query or mutation that Yoga has already accepted. Yoga's request pipeline takes as
 * long as recording an event, so such a request is executed directly, and goes to Yoga only if it ends in errors.
 */
export function repeatedOperation(
  request: IncomingMessage,
  { query, variables, operationName, ...others }: Record<string, unknown>,
  documents: Documents,
): { args: ExecutionArgs; mediaType: string } | undefined {
  const mediaType = MEDIA_TYPES.get(request.headers.accept ?? '*/*');
  const document = typeof query === 'string' ? documents.known(query) : undefined;
  if (!mediaType || !document || Object.keys(others).length > 0) return undefined;
  if (variables != null && !isRecord(variables)) return undefined;
  if (operationName != null && typeof operationName !== 'string') return undefined;
  const operation = getOperationAST(document, operationName)?.operation;
  if (!operation || operation === OperationTypeNode.SUBSCRIPTION) return undefined;
  return { args: { schema, document, operationName, variableValues: variables }, mediaType };
}
