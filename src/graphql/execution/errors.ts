import { GraphQLError } from 'graphql';
import { badInput } from '../../foundation/errors.js';
import { type ReportingParts, reportError } from '../../foundation/reporting.js';

const MESSAGE_LENGTH = 600;
const presented = new WeakSet<GraphQLError>();

/** The error as a client sees it: always with a code, and never with SQL or a stack. */
export function presentError(parts: ReportingParts, error: unknown): GraphQLError {
  const located = error instanceof GraphQLError ? error : undefined;
  if (located && presented.has(located)) return located;
  let cause = error;
  while (cause instanceof GraphQLError && cause.originalError) cause = cause.originalError;

  // What GraphQL itself objects to is a fault of the request: its syntax, its fields or its variables.
  const { code, message } = reportError(
    parts,
    located && cause instanceof GraphQLError ? badInput(requestFault(located.message, cause.message)) : cause,
  );
  const http = code === 'RATE_LIMITED' ? { status: 429, headers: { 'retry-after': '1' } } : located?.extensions.http;
  const result = new GraphQLError(message, {
    source: located?.source,
    positions: located?.positions,
    path: located?.path,
    extensions: http ? { code, http } : { code },
  });
  presented.add(result);
  return result;
}

/** GraphQL quotes the whole value of a faulty variable, which callers would then log with the secrets in it. */
function requestFault(message: string, reason: string): string {
  const variable = /^Variable "\$\w+"(?= got invalid value )/.exec(message)?.[0];
  const place = variable && / at "[\w.[\]]+"(?=; $)/.exec(message.slice(0, -reason.length).slice(-200))?.[0];
  const text = variable ? `${variable} is invalid${place ?? ''}: ${reason}` : message;
  return text.length <= MESSAGE_LENGTH ? text : `${text.slice(0, MESSAGE_LENGTH)}…`;
}
