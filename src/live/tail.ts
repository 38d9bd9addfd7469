import type { Sql } from '../db/sql.js';
import { type FeedPage, readFeed } from '../log/browsing/feed.js';

export const BATCH_EVENTS = 500;
export const BATCH_BYTES = 1024 * 1024;

const WINDOW_BYTES = 8 * 1024 * 1024;
/** Also how soon an erased or purged event leaves this node's memory. */
const WINDOW_MS = 5000;
/** Covers a lost signal. */
const POLL_MS = 1000;

interface Chunk extends FeedPage {
  after: number;
  bytes: number;
  read: number;
}

/** The newest events of one platform, read once for all followers on this node. It reads only when one is waiting. */
export class Tail {
  followers = 0;
  readonly #chunks: Chunk[] = [];
  readonly #waiting = new Set<(error?: unknown) => void>();
  readonly #poll = setInterval(() => this.wake(), POLL_MS);
  #bytes = 0;
  #stale = true;
  #reading = false;

  constructor(
    private readonly sql: Sql,
    private readonly platformId: string,
    /** The sequence up to which this tail has read. */
    private end: number,
  ) {}

  /** The events after `position`, waiting for some if need be. Undefined if they are older than what is kept. */
  async next(position: number, signal: AbortSignal): Promise<FeedPage | undefined> {
    if (position > this.end && !this.#reading && this.#waiting.size === 0) this.#restartAt(position);
    while (position >= this.end) await this.#growth(signal);
    const chunk = this.#chunks.findLast(({ after }) => after <= position);
    if (!chunk || chunk.after === position) return chunk;
    return { ...chunk, events: chunk.events.filter((event) => event.sequence > position) };
  }

  wake(): void {
    this.#stale = true;
    this.#evict();
    void this.#read();
  }

  close(): void {
    clearInterval(this.#poll);
  }

  #restartAt(position: number): void {
    this.#chunks.length = 0;
    this.#bytes = 0;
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
      if (page.lastSequence > after) {
        const bytes = page.events.reduce((sum, event) => sum + event.size, 0);
        this.#chunks.push({ ...page, after, bytes, read: performance.now() });
        this.#bytes += bytes;
        this.end = page.lastSequence;
        this.#evict();
        for (const settle of this.#waiting) settle();
      }
    } catch (error) {
      for (const settle of this.#waiting) settle(error);
    }
    this.#reading = false;
    void this.#read();
  }

  #evict(): void {
    const oldest = performance.now() - WINDOW_MS;
    const isOver = (chunk: Chunk) => chunk.read < oldest || (this.#bytes > WINDOW_BYTES && this.#chunks.length > 1);
    for (let first = this.#chunks[0]; first && isOver(first); first = this.#chunks[0]) {
      this.#bytes -= first.bytes;
      this.#chunks.shift();
    }
  }
}
