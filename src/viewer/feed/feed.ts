import { type ApiError, toApiError } from '../api/api-error.js';
import type { EventPageFragment } from '../generated/operations.js';
import type { Session } from '../session/session.js';
import { Store } from '../ui/store.js';
import { followEvents, type Row, readPage, type Selection } from './event-source.js';

export type Connection = 'connecting' | 'live' | 'reconnecting' | 'paused' | 'off';

export interface FeedState {
  /** Newest first. Undefined until the first page is there. */
  rows?: Row[];
  hasMore: boolean;
  /** Rows with a higher sequence arrived live. */
  pagedUpTo: number;
  /** Live events that are held back while the reader is busy. */
  waiting: number;
  /** Grows whenever live events come, for whatever else should refresh. */
  arrivals: number;
  connection: Connection;
  error?: ApiError;
  /** Why the next page is missing. */
  pageError?: ApiError;
}

const FIRST_PAGE = 100;
const NEXT_PAGE = 250;
const BATCH_MS = 200;
/** Past this many live events, reading the newest page again is cheaper than keeping up. */
const MOST_LIVE = 2000;
const PASSING_CODES = ['UNAVAILABLE', 'RATE_LIMITED'];
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 15_000;

const newestFirst = (a: Row, b: Row) =>
  a.created === b.created ? b.sequence - a.sequence : a.created < b.created ? 1 : -1;

/**
 * The events of one filter. Pages supply those up to the sequence at which the first page was read, and the
 * subscription those after it, so no event comes from both or from neither.
 */
export class Feed {
  readonly state = new Store<FeedState>({
    hasMore: false,
    pagedUpTo: 0,
    waiting: 0,
    arrivals: 0,
    connection: 'connecting',
  });
  /** How far the reader has scrolled, for when they come back. */
  scrollTop = 0;
  #paged: Row[] = [];
  #live: Row[] = [];
  #waiting: Row[] = [];
  #lastPage: EventPageFragment | undefined;
  #position = 0;
  #held = false;
  #paging = false;
  #batch: number | undefined;
  #retry: number | undefined;
  #requests = new AbortController();
  #unsubscribe = () => {};

  constructor(
    private readonly session: Session,
    private readonly selection: Selection,
  ) {}

  /** Starts from the newest page. Rows on show stay until it is there, and an outage is waited out. */
  async open(retryMs = FIRST_RETRY_MS): Promise<void> {
    this.close();
    this.#requests = new AbortController();
    const { signal } = this.#requests;
    this.#paging = true;
    this.#waiting = [];
    this.#update({ pageError: undefined, waiting: 0, connection: 'connecting' });
    try {
      const page = await readPage(this.session, { ...this.selection, first: FIRST_PAGE }, signal);
      if (signal.aborted) return;
      [this.#paged, this.#live, this.#lastPage, this.#paging] = [page.nodes, [], page, false];
      this.#position = page.lastSequence;
      this.#publish({ pagedUpTo: page.lastSequence, error: undefined });
      this.#follow();
    } catch (failure) {
      if (signal.aborted) return;
      const error = toApiError(failure);
      this.#fail(error);
      if (!PASSING_CODES.includes(error.code)) return;
      this.#update({ connection: 'reconnecting' });
      this.#retry = setTimeout(() => this.open(Math.min(retryMs * 2, LONGEST_RETRY_MS)), retryMs);
    }
  }

  /** After `close`, goes on with the rows that it has. */
  resume(): void {
    this.close();
    [this.#requests, this.#paging] = [new AbortController(), false];
    this.#update({ waiting: this.#waiting.length, connection: 'connecting' });
    this.#follow();
  }

  close(): void {
    this.#requests.abort();
    this.#unsubscribe();
    clearTimeout(this.#retry);
    clearTimeout(this.#batch);
    this.#batch = undefined;
  }

  async loadMore(): Promise<void> {
    const { signal } = this.#requests;
    const { hasNextPage, endCursor: after } = this.#lastPage?.pageInfo ?? {};
    if (this.#paging || !hasNextPage) return;
    this.#paging = true;
    this.#update({ pageError: undefined });
    try {
      const page = await readPage(this.session, { ...this.selection, first: NEXT_PAGE, after }, signal);
      if (signal.aborted) return;
      const { pagedUpTo } = this.state.get();
      this.#paged = this.#paged.concat(page.nodes.filter(({ sequence }) => sequence <= pagedUpTo));
      [this.#lastPage, this.#paging] = [page, false];
      this.#publish({});
    } catch (failure) {
      if (signal.aborted) return;
      this.#paging = false;
      this.#update({ pageError: toApiError(failure) });
    }
  }

  /** While held, live events are counted but not shown, so that no row moves. */
  hold(held: boolean): void {
    this.#held = held;
    if (!held) this.showWaiting();
  }

  showWaiting(): void {
    if (this.#waiting.length === 0) return;
    this.#live = this.#live.concat(this.#waiting.splice(0));
    if (this.#live.length >= MOST_LIVE) void this.open();
    else this.#publish({ waiting: 0 });
  }

  #follow(): void {
    this.#unsubscribe = followEvents(this.session, this.selection, this.#position, {
      onData: (event) => this.#receive(event),
      onConnection: (connected) => this.#update({ connection: connected ? 'live' : 'reconnecting' }),
      onRefusal: (error) => this.#fail(error),
    });
  }

  #receive(event: Row): void {
    this.#position = event.sequence;
    if (this.#waiting.push(event) >= MOST_LIVE) {
      this.#unsubscribe();
      this.#update({ connection: 'paused' });
    }
    this.#batch ??= setTimeout(() => {
      this.#batch = undefined;
      this.#update({ waiting: this.#waiting.length, arrivals: this.state.get().arrivals + 1 });
      if (!this.#held) this.showWaiting();
    }, BATCH_MS);
  }

  #publish(changes: Partial<FeedState>): void {
    const hasMore = this.#lastPage?.pageInfo.hasNextPage ?? false;
    const edge = hasMore ? this.#lastPage?.nodes.at(-1) : undefined;
    // An event recorded late belongs further down, and waits until the pages reach its time.
    const live = this.#live.filter((event) => !edge || newestFirst(event, edge) <= 0);
    this.#update({ rows: live.concat(this.#paged).sort(newestFirst), hasMore, ...changes });
  }

  #fail(error: ApiError): void {
    this.close();
    [this.#waiting, this.#held, this.scrollTop] = [[], false, 0];
    this.#update({ error, rows: undefined, waiting: 0, connection: 'off' });
  }

  #update(changes: Partial<FeedState>): void {
    this.state.set({ ...this.state.get(), ...changes });
  }
}
