import { setImmediate as nextTurn } from 'node:timers/promises';

const BEAT_MS = 25;
/** Far longer than a round's own work, or that would leave no time for accepting. */
const UNREAD_BEAT_MS = 400;

/** Lets each platform start `free` requests in a round. Once it has more, they start `paced` at a time, in order. */
class Gate {
  readonly #lines = new Map<string, { started: number; waiting: (() => void)[] }>();

  constructor(
    private readonly free: number,
    private readonly paced: number,
    private readonly nextRound: () => Promise<void>,
  ) {}

  pass(platform: string): Promise<void> | undefined {
    if (this.#lines.size === 0) void this.#serve();
    const line = this.#lines.get(platform) ?? { started: 0, waiting: [] };
    this.#lines.set(platform, line);
    if (line.started++ < this.free && line.waiting.length === 0) return undefined;
    return new Promise((proceed) => line.waiting.push(proceed));
  }

  async #serve(): Promise<void> {
    do {
      await this.nextRound();
      for (const [platform, line] of this.#lines) {
        const starting = line.waiting.splice(0, this.paced);
        line.started = starting.length;
        if (line.started === 0) this.#lines.delete(platform);
        for (const proceed of starting) proceed();
      }
    } while (this.#lines.size > 0);
  }
}

/** Spreads out requests that arrive by the thousand, which would otherwise all start before another platform's. */
export class Arrivals {
  readonly #unused = new WeakSet<object>();
  readonly #all = new Gate(64, 8, nextTurn);
  readonly #onNewConnections = new Gate(4, 4, () => this.lull());
  readonly #unread = new Gate(16, 16, () => this.lull(UNREAD_BEAT_MS));
  #accepted = 0;

  constructor(private readonly now = () => performance.now()) {}

  accepted(connection: object): void {
    this.#unused.add(connection);
    this.#accepted++;
  }

  /**
   * Comes before any work on a new connection, so that those behind it are accepted soon. Its platform is not known
   * yet, so `sender` is whatever tells it from others, such as its unchecked credential or its address.
   */
  greet(connection: object, sender: string, start: () => void): void {
    const waiting = this.#unused.has(connection) ? this.#unread.pass(sender) : undefined;
    if (waiting) void waiting.then(start);
    else start();
  }

  /** Undefined if the request may start at once. */
  admit(platform: string, connection?: object): Promise<void> | undefined {
    return (connection && this.#unused.delete(connection) ? this.#onNewConnections : this.#all).pass(platform);
  }

  /**
   * Node accepts one connection in each turn of the event loop, so a new one waits for all the work in as many turns
   * as there are connections before it. This waits for a turn in which none came, or for a beat.
   */
  async lull(beatMs = BEAT_MS): Promise<void> {
    const beat = this.now() + beatMs;
    let before: number;
    do {
      before = this.#accepted;
      await nextTurn();
    } while (this.#accepted > before && this.now() < beat);
  }
}
