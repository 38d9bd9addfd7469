import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import { Stride } from '../db/stride.js';
import { isUnavailable } from '../foundation/failures.js';
import { type FeedPage, readFeed } from '../log/browsing/feed.js';
import type { Filter } from '../log/filters/condition.js';
import { unknownPlatform } from '../log/head.js';
import { CatchUp, type HeldPage } from './catch-up.js';
import { Sieve } from './sieve.js';
import { BATCH_BYTES, BATCH_EVENTS, type Tail } from './tail.js';
import { Tails } from './tails.js';

const RETRY_MS = 500;
/**
 * The tail brings every event to the node. While a few followers pass over this many at a time, it is cheaper for
 * each to have the database apply its filter, after a pause in which more gather.
 */
const FLOOD = { followers: 4, passedOver: 32, pauseMs: 50 };

export interface FollowRequest {
  after: number;
  filter: Filter;
  signal: AbortSignal;
  /** The most events in the first page, for a consumer that may well give up there. */
  first?: number;
  /** Whose allowance the pages count against, for a consumer that a caller can open by the thousand. */
  credential?: string;
  /** Gets the events of each page that is read for this consumer alone, before anything else looks at them. */
  receive?(events: FeedPage['events']): unknown;
  /** Set if `after` was the end of the log a moment ago, so that there is no history to read. */
  atEnd?: boolean;
}

/** The one reader behind everything that reacts to events. */
export class Follower {
  readonly #tails: Tails;
  readonly #catchUp = new CatchUp();
  readonly #sieve = new Sieve();

  constructor(
    private readonly database: Database,
    signals: Signals,
  ) {
    this.#tails = new Tails(database, signals);
  }

  /** The sequence of the log's newest event. */
  async endOf(platformId: string): Promise<number> {
    const size = await this.#tails.sizeOf(platformId);
    if (size === null) throw unknownPlatform(platformId);
    return size;
  }

  /**
   * Every matching event after a position, once and in order, until the signal aborts. A page may be empty and only
   * move `lastSequence`. It waits out a database outage. Events are shared with other followers: do not change them.
   * The list that holds them is the consumer's own.
   *
   * Nothing is queued for a consumer. One that falls behind the shared tail reads from the database until it is back.
   */
  async *follow(platformId: string, request: FollowRequest): AsyncGenerator<FeedPage, void> {
    const { after, signal, atEnd } = request;
    const stride = new Stride();
    let position = after;
    let inFlood = false;
    let tail: Tail | undefined = atEnd ? this.#tails.join(platformId, after) : undefined;
    try {
      while (!signal.aborted) {
        let held: HeldPage | undefined;
        try {
          held =
            (await this.#sharedPage(inFlood ? undefined : tail, position, request)) ??
            (await this.#ownPage(platformId, position, request, stride));
        } catch (error) {
          if (!signal.aborted && !isUnavailable(error)) throw error;
          await sleep(RETRY_MS, undefined, { signal }).catch(() => {});
          continue;
        }
        const { lastSequence, caughtUp }: FeedPage = held.page;
        // Joining only once caught up means that a resumed history comes from the database, with erasures applied.
        if (caughtUp) tail ??= this.#tails.join(platformId, lastSequence);
        const passedOver: number = lastSequence - position - held.page.events.length;
        inFlood = tail !== undefined && tail.followers <= FLOOD.followers && passedOver >= FLOOD.passedOver;
        try {
          if (lastSequence !== position) yield held.page;
        } finally {
          held.release();
          // A waiting generator keeps its variables, and an idle follower must not keep its last page.
          held = undefined;
        }
        position = lastSequence;
        if (inFlood && caughtUp) await sleep(FLOOD.pauseMs, undefined, { signal }).catch(() => {});
      }
    } finally {
      if (tail) this.#tails.leave(tail);
    }
  }

  async #sharedPage(tail: Tail | undefined, position: number, request: FollowRequest): Promise<HeldPage | undefined> {
    const shared = await tail?.next(position, request.signal);
    const page = tail && shared && (await this.#sieve.apply(tail.platformId, request.filter, shared));
    return page && { page, release() {} };
  }

  async #ownPage(platformId: string, position: number, request: FollowRequest, stride: Stride): Promise<HeldPage> {
    const { after, filter, signal, credential, receive, first = BATCH_EVENTS } = request;
    const limit = position === after ? Math.min(first, BATCH_EVENTS) : BATCH_EVENTS;
    const { feeds } = this.database.of(platformId, 'background', signal);
    async function read(maxBytes: number): Promise<FeedPage> {
      const page = await stride.take(feeds, (sql, scan) =>
        readFeed(sql, platformId, { after: position, filter, limit, maxBytes, scan }),
      );
      if (page.events.length > 0) await receive?.(page.events);
      return page;
    }
    if (credential === undefined) return { page: await read(BATCH_BYTES), release() {} };
    return this.#catchUp.read(platformId, credential, signal, read);
  }
}
