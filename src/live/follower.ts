import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import { Stride } from '../db/stride.js';
import { isUnavailable } from '../foundation/failures.js';
import { LOG_GREW } from '../log/appending/writer.js';
import { type FeedPage, readFeed } from '../log/browsing/feed.js';
import type { Filter } from '../log/filters/filter.js';
import { Sieve } from './sieve.js';
import { BATCH_BYTES, BATCH_EVENTS, Tail } from './tail.js';

const RETRY_MS = 500;

export interface FollowRequest {
  after: number;
  filter: Filter;
  signal: AbortSignal;
  /** The most events in the first page, for a consumer that may well give up there. */
  first?: number;
}

/** The one reader behind everything that reacts to events. */
export class Follower {
  readonly #tails = new Map<string, Tail>();
  readonly #sieve = new Sieve();

  constructor(
    private readonly database: Database,
    signals: Signals,
  ) {
    signals.on(LOG_GREW, (platformId) => {
      if (platformId !== null) this.#tails.get(platformId)?.wake();
      else for (const tail of this.#tails.values()) tail.wake();
    });
  }

  /**
   * Every matching event after a position, once and in order, until the signal aborts. A page may be empty and only
   * move `lastSequence`. It waits out a database outage. Events are shared with other followers: do not change them.
   *
   * Nothing is queued for a consumer. One that falls behind the shared tail reads from the database until it is back.
   */
  async *follow(
    platformId: string,
    { after, filter, signal, first = BATCH_EVENTS }: FollowRequest,
  ): AsyncGenerator<FeedPage, void> {
    const stride = new Stride();
    let position = after;
    let tail: Tail | undefined;
    try {
      while (!signal.aborted) {
        let page: FeedPage;
        try {
          const shared = await tail?.next(position, signal);
          page =
            (shared && (await this.#sieve.apply(platformId, filter, shared))) ??
            (await stride.take(this.database.of(platformId, 'background', signal).feeds, (sql, scan) =>
              readFeed(sql, platformId, {
                scan,
                after: position,
                filter,
                limit: position === after ? Math.min(first, BATCH_EVENTS) : BATCH_EVENTS,
                maxBytes: BATCH_BYTES,
              }),
            ));
        } catch (error) {
          if (!signal.aborted && !isUnavailable(error)) throw error;
          await sleep(RETRY_MS, undefined, { signal }).catch(() => {});
          continue;
        }
        // Joining only once caught up means that a resumed history comes from the database, with erasures applied.
        if (page.caughtUp) tail ??= this.#join(platformId, page.lastSequence);
        if (page.lastSequence === position) continue;
        position = page.lastSequence;
        yield page;
      }
    } finally {
      if (tail && --tail.followers === 0) {
        tail.close();
        this.#tails.delete(platformId);
      }
    }
  }

  #join(platformId: string, position: number): Tail {
    const tail =
      this.#tails.get(platformId) ?? new Tail(this.database.of(platformId, 'background').sql, platformId, position);
    this.#tails.set(platformId, tail);
    tail.followers++;
    return tail;
  }
}
