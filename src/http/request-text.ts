import type { DocumentNode, GraphQLError } from 'graphql';
import { ANONYMOUS_BYTES } from '../access/admission.js';
import type { Budget } from '../access/budget.js';
import { type Documents, memoryOf } from '../graphql/execution/documents.js';
import { parseInSlices } from '../ingest/json-slices.js';
import { parseJson } from '../ingest/json-text.js';

/** Shorter JSON is parsed at once. It takes about as much memory as the connection that it came on. */
const TINY_LENGTH = 2048;
/** The most memory that a character takes once parsed, which is in a query of one-letter tokens. */
const MEMORY_PER_CHARACTER = 200;

/** Parses a body or a message, when its platform has the memory and the time for it. */
export async function parseRequest(length: number, decode: () => string, budget: Budget): Promise<unknown> {
  if (length <= TINY_LENGTH) {
    budget.requestBytes = length;
    return parseJson(decode());
  }
  await turnToParse(length, budget);
  const slices = await budget.run(() => parseInSlices(decode(), budget.limits));
  for (;;) {
    const step = await budget.run(() => slices.next());
    if (!step.done) continue;
    budget.requestBytes = step.value.memory;
    budget.leave('bodies');
    // The query is still to be parsed. A WebSocket message has it in its payload.
    const { query } = Object(Object(step.value.value).payload ?? step.value.value);
    budget.hold(
      'requests',
      budget.requestBytes + (typeof query === 'string' ? query.length * MEMORY_PER_CHARACTER : 0),
    );
    return step.value.value;
  }
}

export async function turnToParse(length: number, budget: Budget): Promise<void> {
  await budget.enter('requests', length * MEMORY_PER_CHARACTER);
  if (length > ANONYMOUS_BYTES) await budget.turnToParse();
}

/** Parses and validates a new query in its platform's time. From then on the request counts at its real size. */
export async function prepareQuery(query: string, documents: Documents, budget: Budget): Promise<PreparedQuery> {
  const known = documents.known(query);
  if (known) {
    settleRequest(budget);
    return { document: known, errors: [] };
  }
  await budget.enter('requests', budget.requestBytes + query.length * MEMORY_PER_CHARACTER);
  const document = await budget.run(() => documents.parse(query));
  const errors = await budget.run(() => documents.validate(document));
  budget.hold('requests', budget.requestBytes + memoryOf(document));
  return { document, errors };
}

/** For a request that has no query left to parse. */
export function settleRequest(budget: Budget): void {
  if (budget.requestBytes > TINY_LENGTH) budget.hold('requests', budget.requestBytes);
}

export interface PreparedQuery {
  document: DocumentNode;
  errors: readonly GraphQLError[];
}
