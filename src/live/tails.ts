import type { Database } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import { textArray } from '../db/sql.js';
import { isUnavailable } from '../foundation/failures.js';
import { LOG_GREW } from '../log/appending/writer.js';
import { Tail } from './tail.js';
import { Window } from './window.js';

/** Covers a lost signal. */
const POLL_MS = 1000;

/** The tails of all platforms that are followed on this node. At rest they cost one statement a second together. */
export class Tails {
  readonly #tails = new Map<string, Tail>();
  readonly #window = new Window();
  #timer: NodeJS.Timeout | undefined;
  #polling = false;

  constructor(
    private readonly database: Database,
    signals: Signals,
  ) {
    signals.on(LOG_GREW, (platformId) => (platformId === null ? this.#poll() : this.#tails.get(platformId)?.wake()));
  }

  join(platformId: string, position: number): Tail {
    const tail =
      this.#tails.get(platformId) ??
      new Tail(this.database.of(platformId, 'background').sql, this.#window, platformId, position);
    this.#tails.set(platformId, tail);
    tail.followers++;
    this.#timer ??= setInterval(() => this.#poll(), POLL_MS);
    return tail;
  }

  leave(tail: Tail): void {
    if (--tail.followers > 0) return;
    this.#tails.delete(tail.platformId);
    this.#window.forget(tail.platformId);
    if (this.#tails.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  async #poll(): Promise<void> {
    this.#window.expire();
    if (this.#polling || this.#tails.size === 0) return;
    this.#polling = true;
    const tails = [...this.#tails.values()];
    try {
      const heads = await this.database.sql.query<{ id: string; size: number }>(
        'SELECT platform_id AS id, size FROM log_head WHERE platform_id = ANY($1::text[])',
        [textArray(tails.map(({ platformId }) => platformId))],
      );
      const sizes = new Map(heads.map(({ id, size }) => [id, size]));
      // A log that is gone or has shrunk wakes its tail too, whose read then tells the followers.
      for (const tail of tails) if (sizes.get(tail.platformId) !== tail.end) tail.wake();
    } catch (error) {
      // An outage passes. Any other fault must reach the followers, and their own reads will meet it.
      if (!isUnavailable(error)) for (const tail of tails) tail.wake();
    } finally {
      this.#polling = false;
    }
  }
}
