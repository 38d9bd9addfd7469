import { DEFERRED_BYTES } from '../db/deferred-json.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Quota } from '../foundation/quota.js';
import type { Place, Room } from '../foundation/room.js';
import type { Limits } from '../foundation/settings.js';
import { weigh, weighEvent } from '../ingest/json-weight.js';
import type { Pace } from '../ingest/pace.js';
import type { Turns } from '../ingest/turns.js';
import { PAGE_BYTES, type StoredEvent } from '../log/stored-event.js';
import type { Caller, Principal } from './caller.js';

/** A request enters rooms only in this order, so that no two can wait for each other. */
const ROOMS = ['bodies', 'requests', 'answers', 'largeReads', 'results'] as const;
type RoomName = (typeof ROOMS)[number];

/** What the node shares out between platforms. */
export interface Shares extends Record<RoomName, Room> {
  limits: Limits;
  pace: Pace;
  turns: Turns;
  subscriptions: Quota;
}

/** Work on fewer bytes than this is not worth a turn or a place of its own. */
export const LIGHT_BYTES = 256 * 1024;
/** A platform has this many reads at work at once. */
const READS = 4;
const ROW_BYTES = 128;
const READ_BYTES_PER_MS = 100_000;

/** The credential as it was found when the request was admitted. */
export interface Checked {
  authorization: string | undefined;
  principal: Principal;
  at: number;
}

/** A request that has waited longer than this has its credential checked again. */
const CHECKED_MS = 50;

/** One request's claim on its platform's memory and processor time. Whoever makes it closes it. */
export class Budget {
  /** The memory that the parsed request takes, as far as it is known. */
  requestBytes = 0;
  #readBytes = 0;
  #reads: Promise<unknown> | undefined;
  readonly #places: Partial<Record<RoomName, Place>> = {};
  readonly #onClose: (() => void)[] = [];
  #closed = false;

  constructor(
    private readonly shares: Shares,
    readonly holder: string,
    private checked?: Checked,
  ) {}

  /** Spares the request's first field a second check. Later ones check anew, since that field may revoke the key. */
  takePrincipal({ authorization, local }: Caller): Principal | undefined {
    const { checked } = this;
    this.checked = undefined;
    if (!checked || local || checked.authorization !== authorization) return undefined;
    return performance.now() - checked.at < CHECKED_MS ? checked.principal : undefined;
  }

  get limits(): Limits {
    return this.shares.limits;
  }

  /** Waits for space, unless the request already has a place in that room. */
  async enter(name: RoomName, bytes: number): Promise<void> {
    if (this.#places[name]) return this.hold(name, bytes);
    if (!this.#closed) this.#places[name] = await this.shares[name].take(this.holder, bytes);
    if (!this.#closed) return;
    this.leave(name);
    throw clientLeft();
  }

  /** Counts memory that is already in use. */
  hold(name: RoomName, bytes: number): void {
    if (this.#closed) return;
    this.#places[name] ??= this.shares[name].force(this.holder, 0);
    this.#places[name].resize(bytes);
  }

  /** Whether another request is waiting for a room in which this one has a place. */
  get isInTheWay(): boolean {
    return ROOMS.some((name) => this.#places[name] && this.shares[name].hasWaiters(this.holder));
  }

  leave(name: RoomName): void {
    this.#places[name]?.resize(0);
    this.#places[name] = undefined;
  }

  close(): void {
    this.#closed = true;
    for (const place of Object.values(this.#places)) place?.resize(0);
    for (const release of this.#onClose.splice(0)) release();
  }

  onClose(release: () => void): void {
    if (this.#closed) release();
    else this.#onClose.push(release);
  }

  /** Counts what a subscription keeps, until the result is called. */
  retain(bytes: number): () => void {
    return this.shares.subscriptions.take(this.holder, bytes);
  }

  turn(): Promise<void> {
    return this.shares.pace.turn(this.holder);
  }

  /** Counts the time that the driver took to read these events, outside any turn. */
  charge(events: readonly StoredEvent[]): void {
    const bytes = events.reduce((sum, { size }) => sum + size, 0);
    this.shares.pace.charge(this.holder, bytes / READ_BYTES_PER_MS);
  }

  /** Charges for events that were just read, and parses their large payloads in turns. Resolves to their weight. */
  async receive(events: readonly StoredEvent[]): Promise<number> {
    this.charge(events);
    let bytes = 0;
    for (const event of events) {
      bytes += event.size > DEFERRED_BYTES / 2 ? await this.run(() => weighEvent(event)) : weighEvent(event);
    }
    await this.turn();
    return bytes;
  }

  /** Lets the platform's earlier batches be prepared first. */
  async turnToParse(): Promise<void> {
    await this.shares.turns.take(this.holder, 'parse');
  }

  run<T>(work: () => T): T | Promise<T> {
    return this.shares.pace.run(this.holder, work);
  }

  /** Waits for a turn if the request is large. Resolves to how many of the values fit in one: at least one. */
  async turnFor(values: readonly unknown[]): Promise<number> {
    if (this.requestBytes < LIGHT_BYTES) return values.length;
    let bytes = 0;
    const last = values.findIndex((value) => {
      bytes += weigh(value);
      return bytes >= LIGHT_BYTES;
    });
    if (bytes >= LIGHT_BYTES / 2) await this.turn();
    return last < 0 ? values.length : last + 1;
  }

  /** Waits for a place among the platform's reads. */
  startReading(atLeastBytes = 0): Promise<void> {
    return this.enter('answers', Math.max(atLeastBytes, Math.ceil(this.limits.pendingBytes / READS)));
  }

  /** From here on the request counts with its answer, until the client has taken that. */
  answered(bytes: number): void {
    this.hold('answers', bytes + this.#readBytes);
    this.leave('largeReads');
    this.#readBytes = 0;
  }

  /** Reads events. Pages shrink to one event once half of the budget is read. */
  read<Page extends { events: StoredEvent[] }>(read: (maxBytes: number) => Promise<Page>): Promise<Page> {
    return this.#inOrder(async () => {
      const maxBytes = this.#readBytes < this.limits.responseBytes / 2 ? PAGE_BYTES : 1;
      const page = await this.#readAlone(read, maxBytes);
      const bytes = await this.receive(page.events);
      this.#readBytes += bytes;
      if (this.#readBytes < LIGHT_BYTES) this.leave('largeReads');
      return page;
    });
  }

  /** Reads totals or other small rows. */
  readRows<Row>(read: () => Promise<Row[]>): Promise<Row[]> {
    return this.#inOrder(async () => {
      const rows = await read();
      this.#readBytes += rows.length * ROW_BYTES;
      await this.turn();
      return rows;
    });
  }

  /** Parsed payloads can take twenty times their size, so a platform has one large read in memory at a time. */
  async #readAlone<Page extends { events: StoredEvent[] }>(
    read: (maxBytes: number) => Promise<Page>,
    maxBytes: number,
  ) {
    if (!this.#places.largeReads && this.shares.largeReads.isFull(this.holder)) {
      const light = await read(Math.min(maxBytes, LIGHT_BYTES)).then((page) =>
        page.events.reduce((bytes, { size }) => bytes + size, this.#readBytes) < LIGHT_BYTES ? page : undefined,
      );
      if (light) return light;
    }
    await this.enter('largeReads', 1);
    return read(maxBytes);
  }

  /** A request's reads run one at a time, so that each knows what the earlier ones have left. */
  #inOrder<T>(work: () => Promise<T>): Promise<T> {
    const start = () => {
      if (this.#closed) throw clientLeft();
      if (this.#readBytes >= this.limits.responseBytes) throw overBudget('reads', this.limits);
      return work();
    };
    const done = (this.#reads ?? Promise.resolve()).then(start);
    this.#reads = done.then(ignore, ignore);
    return done;
  }
}

function ignore(): void {}

function clientLeft(): AuditlineError {
  return new AuditlineError('UNAVAILABLE', 'The client has left.');
}

export function overBudget(
  verb: string,
  { responseBytes }: Limits,
  remedy = 'Select less, or split it.',
): AuditlineError {
  return new AuditlineError(
    'LIMIT_EXCEEDED',
    `The request ${verb} more than ${responseBytes} bytes (AUDITLINE_MAX_RESPONSE_BYTES). ${remedy}`,
  );
}
