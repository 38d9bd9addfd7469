import { setImmediate as nextTurn } from 'node:timers/promises';

/** Events that one platform may prepare in a turn of the event loop: alone, and while another is at work too. */
const ALONE = 64;
const SHARED = 16;
const RECENT_MS = 2000;
/** Receiving and answering a request takes about as long as preparing this many events. */
const REQUEST_EVENTS = 3;

/** What a request is waiting to do: parse a large body, prepare its first events, or prepare more. */
type Stage = 'parse' | 'start' | 'continue';

interface Line {
  used: number;
  served: Stage;
  waiting: Record<Stage, (() => void)[]>;
}

/**
 * Shares this node's processor between platforms. A flood is held to a little work per turn of the event loop, so
 * that another platform's request, which needs a few turns, is not queued behind all of it each time.
 */
export class Turns {
  readonly #lines = new Map<string, Line>();
  #last: string | undefined;
  #sharedUntil = 0;

  /** Resolves to how many of these events the platform may prepare now: at least one. Parsing uses up the turn. */
  take(platform: string, stage: Stage, events = Number.POSITIVE_INFINITY): Promise<number> | number {
    this.notice(platform);
    const line = this.#lines.get(platform) ?? this.#open(platform);
    const grant = () => {
      const granted = Math.max(1, Math.min(events, this.#allowance - line.used));
      line.used += granted + (stage === 'start' ? REQUEST_EVENTS : 0);
      line.served = stage;
      return granted;
    };
    if (line.used < this.#allowance && !nextQueue(line)) return grant();
    return new Promise((proceed) => line.waiting[stage].push(() => proceed(grant())));
  }

  notice(platform: string): void {
    if (platform !== this.#last && this.#last !== undefined) this.#sharedUntil = performance.now() + RECENT_MS;
    this.#last = platform;
  }

  /** Whether several platforms have been at work lately. */
  get isShared(): boolean {
    return performance.now() < this.#sharedUntil;
  }

  get #allowance(): number {
    return this.isShared ? SHARED : ALONE;
  }

  #open(platform: string): Line {
    const line: Line = { used: 0, served: 'start', waiting: { parse: [], start: [], continue: [] } };
    this.#lines.set(platform, line);
    void this.#serve(platform, line);
    return line;
  }

  async #serve(platform: string, line: Line): Promise<void> {
    do {
      await nextTurn();
      line.used = 0;
      for (let queue = nextQueue(line); queue && line.used < this.#allowance; queue = nextQueue(line)) {
        queue.shift()?.();
      }
    } while (line.used > 0);
    this.#lines.delete(platform);
  }
}

/**
 * Finishing one batch before parsing the next gives PostgreSQL work meanwhile, and keeps few events in memory.
 * Parsing and starting alternate, so that neither batches nor single events can shut out the others.
 */
function nextQueue({ waiting, served }: Line): (() => void)[] | undefined {
  if (waiting.continue.length > 0) return waiting.continue;
  const [first, second] = served === 'parse' ? [waiting.start, waiting.parse] : [waiting.parse, waiting.start];
  if (first.length > 0) return first;
  return second.length > 0 ? second : undefined;
}
