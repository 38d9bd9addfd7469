import { pipeline } from 'node:stream/promises';
import type { EventPage, ReadPermission } from '../../events/reader.js';
import { encodeCursor } from '../../log/browsing/cursor.js';
import type { FilterInput } from '../../log/filters/filter.js';
import type { StoredEvent } from '../../log/stored-event.js';
import type { Exchange } from '../exchange.js';

export interface FullPage {
  permission: ReadPermission;
  filter: FilterInput;
  limit: number;
  offset?: number;
  present(event: StoredEvent): object;
  /** The JSON text before and after the array of events. `last` is the page that the array ends with. */
  envelope?: { opening: string; closing(last: EventPage): Promise<string> };
}

/**
 * Answers with `limit` events if that many match. The reader ends a page of large events early, which a caller without
 * a cursor would take for the end of the log, so this reads on, and holds one such page at a time.
 */
export async function sendFullPage({ services, caller, response }: Exchange, request: FullPage): Promise<void> {
  const { permission, filter, limit, offset, present, envelope } = request;
  let page = await services.reader.page(caller, permission, { filter, first: limit, offset });
  const rowsOf = ({ events }: EventPage) => events.map((event) => JSON.stringify(present(event))).join(',');

  // Each piece is sent only when the next read has worked, so that a reply of one piece fails with a proper status.
  async function* pieces(): AsyncGenerator<string> {
    let text = `${envelope?.opening ?? ''}[${rowsOf(page)}`;
    for (let left = limit - page.events.length; left > 0 && page.hasNextPage; left -= page.events.length) {
      const last = page.events.at(-1);
      // Only one page is held at a time, so each has the whole budget.
      caller.budget?.answered(text.length);
      page = await services.reader.page(caller, permission, { filter, first: left, after: last && encodeCursor(last) });
      caller.budget?.answered(text.length);
      yield text;
      text = page.events.length > 0 ? `,${rowsOf(page)}` : '';
    }
    caller.budget?.answered(text.length);
    yield `${text}]${(await envelope?.closing(page)) ?? ''}`;
  }

  response.setHeader('content-type', 'application/json; charset=utf-8');
  // Left open, so that the handler can still answer or cut the connection after an error.
  await pipeline(pieces(), response, { end: false });
  response.end();
}
