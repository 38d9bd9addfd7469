import { setTimeout as sleep } from 'node:timers/promises';
import type { Turns } from './turns.js';

/** Processor time that one platform may use in a turn of the event loop. A step that has begun is not interrupted. */
const TURN_MS = 5;
/** A turn longer than this is followed by a rest of the same length, if others are at work. */
const LONG_MS = 15;
/** After a turn this long it rests in any case, for the sake of rules and deliveries, which do not announce themselves. */
const VERY_LONG_MS = 100;
/** As a multiple of the turn, so that one long turn does not queue a quiet platform behind all the busy ones. */
const LONGEST_REST = 4;

interface Line {
  usedMs: number;
  waiting: (() => void)[];
}

/**
 * Shares the processor by time, for steps whose cost shows only afterwards: parsing, validating, executing and
 * serialising. Another platform's request needs many turns of the event loop, and gets them during the rest.
 */
export class Pace {
  readonly #lines = new Map<string, Line>();
  /** Until then the processor is promised to very long turns and their rests. */
  #bookedUntil = 0;

  constructor(
    private readonly turns: Pick<Turns, 'notice' | 'isShared'>,
    private readonly nextTurn: () => Promise<unknown>,
  ) {}

  /** Whatever follows, until it waits for something else, counts as the platform's time. */
  turn(platform: string): Promise<void> {
    const line = this.#lineOf(platform);
    return new Promise((proceed) => line.waiting.push(proceed));
  }

  /** Works at once if the platform has time left in this turn. */
  run<T>(platform: string, work: () => T): T | Promise<T> {
    const line = this.#lineOf(platform);
    if (line.usedMs >= TURN_MS || line.waiting.length > 0) return this.turn(platform).then(work);
    const started = performance.now();
    try {
      return work();
    } finally {
      line.usedMs += performance.now() - started;
    }
  }

  /** Counts time that was spent elsewhere. */
  charge(platform: string, ms: number): void {
    this.#lineOf(platform).usedMs += ms;
  }

  #lineOf(platform: string): Line {
    let line = this.#lines.get(platform);
    if (!line) {
      line = { usedMs: 0, waiting: [] };
      this.turns.notice(platform);
      this.#lines.set(platform, line);
      void this.#serve(platform, line);
    }
    return line;
  }

  /** How long to rest, so that the next turn of this length does not fall into the rest after another line's. */
  #book(ms: number): number {
    const now = performance.now();
    const start = Math.min(Math.max(now, this.#bookedUntil) + ms, now + LONGEST_REST * ms);
    this.#bookedUntil = Math.max(this.#bookedUntil, start + ms);
    return start - now;
  }

  async #serve(platform: string, line: Line): Promise<void> {
    do {
      await this.nextTurn();
      if (line.usedMs <= (this.turns.isShared ? LONG_MS : VERY_LONG_MS)) line.usedMs = 0;
      // What is charged during a rest lengthens it, once.
      for (let rests = 0; rests < 2 && line.usedMs > 0; rests++) {
        const rest = line.usedMs;
        await sleep(rest > VERY_LONG_MS ? this.#book(rest) : rest);
        line.usedMs -= rest;
      }
      line.usedMs = 0;
      while (line.waiting.length > 0 && line.usedMs < TURN_MS) {
        const started = performance.now();
        line.waiting.shift()?.();
        // A tick runs once all promise callbacks have.
        await new Promise((resolve) => process.nextTick(resolve));
        line.usedMs += performance.now() - started;
      }
    } while (line.usedMs > 0 || line.waiting.length > 0);
    this.#lines.delete(platform);
  }
}
