import type { Operation } from './connection.js';
import { completed, selectingEvents } from './event-selection.js';
import type { AuditEvent, CompleteEvent, EventFilter } from './event-types.js';

export interface ReadOptions {
  filter?: EventFilter | undefined;
  /** Reads the calling user's own events, which any user's token may. */
  own?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

export interface ListOptions extends ReadOptions {
  /** How many events each request fetches. The service's default is 50. */
  pageSize?: number | undefined;
}

interface Page {
  nodes: AuditEvent[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
  lastSequence: number;
}

export function pageOperation({ filter, own, pageSize }: ListOptions, after?: string | null): Operation {
  return selectingEvents((selection) => ({
    query: `query List($filter: AuditEventFilter, $first: Int, $after: String) {
      result: ${own ? 'myAuditEvents' : 'auditEvents'}(filter: $filter, first: $first, after: $after) {
        nodes ${selection} pageInfo { hasNextPage endCursor } lastSequence } }`,
    variables: variablesText({ filter, first: pageSize, after }),
  }));
}

/** JSON would make null of an invalid date or NaN, which does not filter. As text, the service refuses it by name. */
export function variablesText(variables: object): string {
  return JSON.stringify(variables, function (this: Record<string, unknown>, key: string, value: unknown) {
    const original = this[key];
    return (original instanceof Date && value === null) || Number.isNaN(value) ? String(original) : value;
  });
}

export async function* listEvents(
  options: ListOptions,
  send: (operation: Operation) => Promise<Page>,
): AsyncGenerator<CompleteEvent, void> {
  for (let page: Page | undefined; !page || page.pageInfo.hasNextPage; ) {
    page = await send(pageOperation(options, page?.pageInfo.endCursor));
    for (const event of page.nodes) {
      options.signal?.throwIfAborted();
      yield completed(event);
    }
    if (page.nodes.length === 0) return;
  }
}
