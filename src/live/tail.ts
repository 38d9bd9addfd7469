import type { Sql } from '../db/sql.js';
import { type FeedPage, readFeed } from '../log/browsing/feed.js';
import type { Window } from './window.js';

export const BATCH_EVENTS = 500;
export const BATCH_BYTES = 1024 * 1024;

/** The newest events of one platform, read once for all followers on this node. It reads only when one is waiting. */
export class Tail {
  followers = 0;
  readonly #waiting = new Set<(error?: unknown) => void>();
  #stale = false;
  #reading = false;

  constructor(
    private readonly sql: Sql,
    private readonly window: Window,
    readonly platformId: string,
    /** The sequence up to which this tail has read. */
    public end: number,
  ) {}

  /** The events after `position`, waiting for some if need be. Undefined if they are older than what is kept. */
  async next(position: number, signal: AbortSignal): Promise<FeedPage | undefined> {
    if (position > this.end && !this.#reading && this.#waiting.size === 0) this.#restartAt(position);
    while (position >= this.end) await this.#growth(signal);
    return this.window.after(this.platformId, position);
  }

  wake(): void {
    this.#stale = true;
    void this.#read();
  }

  #restartAt(position: number): void {
    this.window.forget(this.platformId);
    this.#stale = true;
    this.end = position;
  }

  #growth(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const abort = () => settle(signal.reason);
      const settle = (error?: unknown) => {
        this.#waiting.delete(settle);
        signal.removeEventListener('abort', abort);
        if (error) reject(error);
        else resolve();
      };
      signal.addEventListener('abort', abort);
      this.#waiting.add(settle);
      void this.#read();
    });
  }

  async #read(): Promise<void> {
    if (this.#reading || !this.#stale || this.#waiting.size === 0) return;
    this.#reading = true;
    this.#stale = false;
    try {
      const after = this.end;
      const page = await readFeed(this.sql, this.platformId, { after, limit: BATCH_EVENTS, maxBytes: BATCH_BYTES });
      if (!page.caughtUp) this.#stale = true;
      // Once its followers have left, the window belongs to the next tail of this platform.
      if (page.lastSequence > after && this.followers > 0) {
        this.window.add(this.platformId, after, page);
        this.end = page.lastSequence;
        for (const settle of this.#waiting) settle();
      }
    } catch (error) {
      for (const settle of this.#waiting) settle(error);
    }
    this.#reading = false;
    void this.#read();
  }
}
