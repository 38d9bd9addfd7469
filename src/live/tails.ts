import type { Database } from '../db/database.js';
import { gatheringLoader } from '../db/gathering-loader.js';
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
  /** The size of a log, or null if it is gone. Thousands of subscribers that arrive together share a few statements. */
  readonly sizeOf: (platformId: string) => Promise<number | null>;
  readonly #tails = new Map<string, Tail>();
  readonly #window = new Window();
  #timer: NodeJS.Timeout | undefined;
  #polling = false;

  constructor(
    private readonly database: Database,
    signals: Signals,
  ) {
    this.sizeOf = gatheringLoader((platformIds) => findSizes(database, platformIds));
    signals.on(LOG_GREW, (platformId) => (platformId === null ? this.#poll() : this.#tails.get(platformId)?.wake()));
  }

  join(platformId: string, position: number): Tail {
    const tail =
      this.#tails.get(platformId) ??
      new Tail(this.database.of(platformId, 'background').sql, this.#window, platformId, position);
    this.#tails.set(platformId, tail);
    // The log may have grown since the follower read its end.
    if (tail.followers++ === 0) void this.#check(tail);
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
    if (this.#polling) return;
    this.#polling = true;
    await Promise.all([...this.#tails.values()].map((tail) => this.#check(tail)));
    this.#polling = false;
  }

  #check(tail: Tail): Promise<void> {
    return this.sizeOf(tail.platformId).then(
      // A log that is gone or has shrunk wakes its tail too, whose read then tells the followers.
      (size) => (size === tail.end ? undefined : tail.wake()),
      // An outage passes. Any other fault must reach the followers, and their own reads will meet it.
      (error) => (isUnavailable(error) ? undefined : tail.wake()),
    );
  }
}

async function findSizes({ sql }: Database, platformIds: readonly string[]) {
  const heads = await sql.query<{ id: string; size: number }>(
    'SELECT platform_id AS id, size FROM log_head WHERE platform_id = ANY($1::text[])',
    [textArray(platformIds)],
  );
  return heads.map(({ id, size }) => [id, size] as const);
}
