import { setImmediate as nextTurn } from 'node:timers/promises';
import { AuditlineError } from '../errors.js';

/** Events that one platform may prepare in a turn of the event loop: alone, and while another is recording too. */
const ALONE = 256;
const SHARED = 16;
const RECENT_MS = 2000;

interface Line {
  used: number;
  waiting: { events: number; proceed(): void }[];
}

/**
 * Shares this node's processor between platforms. A flood is held to a little work per turn of the event loop, so
 * that another platform's request, which needs a few turns, is not queued behind all of it each time.
 */
export class Turns {
  readonly #lines = new Map<string, Line>();
  readonly #pending = new Map<string, number>();
  #last: string | undefined;
  #sharedUntil = 0;

  constructor(private readonly maxPending: number) {}

  /** Counts a request's events as pending until the result is called. Throws if the platform has too many. */
  enter(platform: string, events: number): () => void {
    const pending = this.#pending.get(platform) ?? 0;
    if (pending >= this.maxPending) {
      throw new AuditlineError(
        'RATE_LIMITED',
        `${pending} events of this platform are waiting for commit (AUDITLINE_MAX_PENDING_EVENTS). Retry shortly.`,
      );
    }
    this.#pending.set(platform, pending + events);
    return () => {
      const left = (this.#pending.get(platform) ?? events) - events;
      if (left > 0) this.#pending.set(platform, left);
      else this.#pending.delete(platform);
    };
  }

  /** Resolves when the platform may prepare this many more events. */
  take(platform: string, events: number): Promise<void> | undefined {
    if (platform !== this.#last && this.#last !== undefined) this.#sharedUntil = performance.now() + RECENT_MS;
    this.#last = platform;
    const line = this.#lines.get(platform);
    if (!line) {
      void this.#serve(platform, { used: events, waiting: [] });
    } else if (line.waiting.length === 0 && line.used < this.#allowance) {
      line.used += events;
    } else {
      return new Promise((proceed) => line.waiting.push({ events, proceed }));
    }
    return undefined;
  }

  get #allowance(): number {
    return performance.now() < this.#sharedUntil ? SHARED : ALONE;
  }

  async #serve(platform: string, line: Line): Promise<void> {
    this.#lines.set(platform, line);
    while (line.used > 0) {
      await nextTurn();
      line.used = 0;
      for (let next = line.waiting[0]; next && line.used < this.#allowance; next = line.waiting[0]) {
        line.waiting.shift();
        line.used += next.events;
        next.proceed();
      }
    }
    this.#lines.delete(platform);
  }
}
