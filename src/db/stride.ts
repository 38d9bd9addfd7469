import { isCanceled, unavailable } from '../foundation/failures.js';
import type { Sql } from './sql.js';

const FIRST_EVENTS = 4096;
const MAX_EVENTS = 50_000;
const LIMIT_MS = 1000;

/**
 * How many events a follower scans in one statement. What a filter costs depends on the events that it meets, so the
 * server stops a scan after a second, and a shorter one is tried. However slow the filter, the follower moves on and
 * its connection soon comes free.
 */
export class Stride {
  #events = FIRST_EVENTS;

  /** `scan` may be called again, so it must only read. */
  async take<T>(sql: Sql, scan: (sql: Sql, events: number) => Promise<T>): Promise<T> {
    for (;;) {
      const events = this.#events;
      // A single event gets the usual time.
      const limitMs = events > 1 ? LIMIT_MS : undefined;
      const started = performance.now();
      try {
        const result = await scan({ query: (text, values) => sql.query(text, values, { limitMs }) }, events);
        if (performance.now() - started < LIMIT_MS / 4) this.#events = Math.min(events * 2, MAX_EVENTS);
        return result;
      } catch (error) {
        if (!isCanceled(error)) throw error;
        // No filter is that slow, so something else is in the way.
        if (events === 1) throw unavailable(error);
        this.#events = Math.ceil(events / 8);
      }
    }
  }
}
