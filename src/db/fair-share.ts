import { AuditlineError } from '../foundation/errors.js';

/** A platform's work of one kind waits in one line. Its lines take turns, so a flood of one kind blocks no other. */
export interface Lane {
  name: string;
  /** How many of its tasks may run at once, if fewer than the platform's share. */
  atOnce?: number;
  /** Waits without a limit. Only for work whose amount is bounded elsewhere, and for which no caller is waiting. */
  patient?: boolean;
}

export interface Claim {
  /** Null for the node's own work. */
  platformId: string | null;
  lane: Lane;
  /** Ends the wait, not the task. */
  signal?: AbortSignal;
}

/** In one line. */
const MAX_WAITING = 5000;

interface Waiter {
  start(): void;
  fail(error: unknown): void;
}

interface Line {
  key: string;
  platformId: string | null;
  lane: Lane;
  running: number;
  waiters: Set<Waiter>;
}

/**
 * Shares a number of places, such as a pool's connections, between platforms. A platform gets another place only while
 * more than twice as many are free as it holds. So of ten places one platform gets four, the next two get two each,
 * and a quiet one finds a place at once. A place that comes free goes to the platform that holds the fewest.
 *
 * A task must not wait for a second place while it holds one.
 */
export class FairShare {
  readonly #lines = new Map<string, Line>();
  /** The lines in which somebody waits, the one served longest ago first. */
  readonly #waiting = new Set<Line>();
  readonly #held = new Map<string | null, number>();
  #free: number;

  constructor(
    private readonly places: number,
    private readonly waitMs = 30_000,
  ) {
    this.#free = places;
  }

  async run<T>({ platformId, lane, signal }: Claim, task: () => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    const key = `${lane.name}/${platformId ?? ''}`;
    const line = this.#lines.get(key) ?? { key, platformId, lane, running: 0, waiters: new Set() };
    this.#lines.set(key, line);
    if (line.waiters.size === 0 && this.#admits(line)) this.#count(line, 1);
    else await this.#wait(line, signal);
    try {
      return await task();
    } finally {
      this.#count(line, -1);
      this.#tidy(line);
      for (let next = this.#next(); next; next = this.#next()) this.#serve(next);
    }
  }

  /** Fails all that wait, for when each of them would only meet the same failure in its turn. */
  failWaiting(error: unknown): void {
    for (const { waiters } of this.#waiting) for (const waiter of waiters) waiter.fail(error);
  }

  get waiting(): number {
    return [...this.#waiting].reduce((sum, { waiters }) => sum + waiters.size, 0);
  }

  #heldBy({ platformId }: Line): number {
    return this.#held.get(platformId) ?? 0;
  }

  #admits(line: Line): boolean {
    if (this.#free === 0 || line.running === line.lane.atOnce) return false;
    if (this.#rank(line) <= 0 || this.#free > 2 * this.#heldBy(line)) return true;
    // A line that has nothing running gets one place beyond the share, though not the last of a pool that can spare it.
    return line.running === 0 && (this.#free > 1 || this.places <= 2);
  }

  /** Lower goes first. All platforms depend on the node's own work, such as checking keys, so that has a head start. */
  #rank(line: Line): number {
    return this.#heldBy(line) - (line.platformId === null ? Math.floor(this.places / 5) : 0);
  }

  #next(): Line | undefined {
    let best: Line | undefined;
    if (this.#free === 0) return undefined;
    for (const line of this.#waiting) {
      if ((!best || this.#rank(line) < this.#rank(best)) && this.#admits(line)) best = line;
    }
    return best;
  }

  #serve(line: Line): void {
    const [waiter] = line.waiters;
    this.#count(line, 1);
    waiter?.start();
    if (this.#waiting.delete(line)) this.#waiting.add(line);
  }

  #count(line: Line, change: 1 | -1): void {
    const held = this.#heldBy(line) + change;
    if (held > 0) this.#held.set(line.platformId, held);
    else this.#held.delete(line.platformId);
    line.running += change;
    this.#free -= change;
  }

  #tidy(line: Line): void {
    if (line.waiters.size > 0) return;
    this.#waiting.delete(line);
    if (line.running === 0) this.#lines.delete(line.key);
  }

  #wait(line: Line, signal: AbortSignal | undefined): Promise<void> {
    const { patient } = line.lane;
    if (!patient && line.waiters.size >= MAX_WAITING)
      throw this.#refusal(line, `${MAX_WAITING} are waiting for the database`);
    return new Promise((resolve, reject) => {
      const leave = () => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        line.waiters.delete(waiter);
        this.#tidy(line);
      };
      const waiter: Waiter = {
        start() {
          leave();
          resolve();
        },
        fail(error) {
          leave();
          reject(error);
        },
      };
      const abort = () => waiter.fail(signal?.reason);
      const expire = () =>
        waiter.fail(
          this.#refusal(line, `this one waited ${this.waitMs} ms for the database (AUDITLINE_STATEMENT_TIMEOUT_MS)`),
        );
      const timer = patient ? undefined : setTimeout(expire, this.waitMs);
      signal?.addEventListener('abort', abort);
      line.waiters.add(waiter);
      this.#waiting.add(line);
    });
  }

  /** A platform is told to slow down only if it is its own work that is in the way. */
  #refusal(line: Line, reason: string): AuditlineError {
    return line.platformId !== null && (line.running > 0 || line.waiters.size >= MAX_WAITING)
      ? new AuditlineError(
          'RATE_LIMITED',
          `This platform has too many ${line.lane.name} under way: ${reason}. Send fewer at once, and retry shortly.`,
        )
      : new AuditlineError('UNAVAILABLE', `This node has too many ${line.lane.name}: ${reason}. Retry shortly.`);
  }
}
