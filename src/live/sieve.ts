import { setImmediate as nextTurn } from 'node:timers/promises';
import { FairShare } from '../db/fair-share.js';
import type { FeedPage } from '../log/browsing/feed.js';
import type { Filter } from '../log/filters/condition.js';
import { matches } from '../log/filters/matching.js';

const TURN_MS = 3;
/** Also keeps a follower from holding on to events that may have been erased since. */
const GIVE_UP_MS = 1000;
const MATCHING = { name: 'filters', patient: true };

/**
 * Applies followers' filters to shared pages. Platforms take turns at it, and after a few milliseconds the node's
 * requests go first, so many costly filters slow only their own platform's followers.
 */
export class Sieve {
  readonly #turns = new FairShare(1);
  #spentMs = 0;

  /** The page with only the matching events. Undefined if that takes too long, and is better left to the database. */
  async apply(platformId: string, filter: Filter, page: FeedPage): Promise<FeedPage | undefined> {
    if (filter.length === 0) return { ...page, events: [...page.events] };
    const deadline = performance.now() + GIVE_UP_MS;
    const events: FeedPage['events'] = [];
    let at = 0;
    const takeTurn = async () => {
      const started = performance.now();
      if (started > deadline) return false;
      const end = started + TURN_MS - this.#spentMs;
      for (let event = page.events[at]; event && performance.now() < end; event = page.events[++at]) {
        if (matches(filter, event)) events.push(event);
      }
      this.#spentMs += performance.now() - started;
      if (this.#spentMs >= TURN_MS) {
        await nextTurn();
        this.#spentMs = 0;
      }
      return true;
    };
    while (at < page.events.length) {
      if (!(await this.#turns.run({ platformId, lane: MATCHING }, takeTurn))) return undefined;
    }
    return { ...page, events };
  }
}
