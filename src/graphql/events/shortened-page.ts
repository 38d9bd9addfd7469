import type { GraphQLResolveInfo, ResponsePath } from 'graphql';
import type { StoredEvent } from '../../log/stored-event.js';
import type { Meter } from '../execution/meter.js';

interface Page {
  events: StoredEvent[];
  backward?: boolean;
}

/**
 * A page that ends early if its answer grows too large. GraphQL answers each event before it asks for the next, so
 * the first list of the page finds out how many fit, and the other lists and the cursors follow it.
 */
export class ShortenedPage<Whole extends Page> {
  #lists = 0;
  #page: Whole;

  constructor(
    readonly whole: Whole,
    private readonly meter: Meter,
    private readonly shorten: (whole: Whole, events: StoredEvent[]) => Whole,
  ) {
    this.#page = whole;
  }

  /** Lists start a moment later, when all that the query selects have been counted. */
  async list({ path }: GraphQLResolveInfo): Promise<Iterable<StoredEvent>> {
    return this.#lists++ === 0 ? this.#fitting(path) : (await this.settled()).events;
  }

  /** The page as its first list has left it. A turn comes only after the promise callbacks in which that is answered. */
  async settled(): Promise<Whole> {
    await this.meter.budget.turn();
    return this.#page;
  }

  /** A page that was read backward must keep its oldest events, so it is answered from those and turned round later. */
  *#fitting(path: ResponsePath): Generator<StoredEvent> {
    const { meter, whole } = this;
    const end = meter.bytes + meter.allotPage() / this.#lists;
    if (whole.backward) meter.reversed.push(path);
    for (const [index, event] of (whole.backward ? whole.events.toReversed() : whole.events).entries()) {
      if (index > 0 && meter.bytes >= end) {
        this.#page = this.shorten(whole, whole.backward ? whole.events.slice(-index) : whole.events.slice(0, index));
        return;
      }
      yield event;
    }
  }
}
