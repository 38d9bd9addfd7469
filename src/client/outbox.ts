import { type Review, withSummary } from './action-review.js';
import { BatchSender, type QueuedEvent, REQUEST_BYTES } from './batch-sender.js';
import { AuditlineClientError, type ClientErrorCode } from './client-error.js';
import type { Connection } from './connection.js';
import { EventBuffer, type Loss } from './event-buffer.js';
import type { ClientLimits } from './options.js';
import { byteLength } from './payload-text.js';
import { type Unfinished, unwatchProcessEnd, watchProcessEnd } from './process-end.js';
import type { Reporter } from './reporter.js';
import { inputText, type Snapshot } from './snapshot.js';

const BATCH_EVENTS = 500;

/**
 * Holds logged events until each is stored or reported. A refused credential or a wrong URL holds them like an outage:
 * it is no fault of the events, and can be put right while they wait.
 */
export class Outbox implements Unfinished {
  readonly #buffer: EventBuffer<QueuedEvent>;
  #sending = new AbortController();
  #lastFailure: AuditlineClientError | undefined;

  constructor(
    connection: Connection,
    private readonly reporter: Reporter,
    private readonly limits: ClientLimits,
  ) {
    const sender = new BatchSender(connection, BATCH_EVENTS);
    this.#buffer = new EventBuffer({
      send: async (events) => {
        const rejected = await sender.send(events, this.#sending.signal);
        this.#lastFailure = undefined;
        reporter.recovered();
        if (events.length === this.#buffer.size) setTimeout(() => this.#unwatchIfEmpty());
        return rejected;
      },
      onLoss: (loss) => this.#report(loss),
      onRetry: (error, waitMs) => {
        this.#lastFailure =
          error instanceof AuditlineClientError
            ? error
            : new AuditlineClientError('BAD_RESPONSE', 'The answer to a batch could not be read.', { cause: error });
        reporter.retry(this.#lastFailure, waitMs);
      },
      maxEvents: limits.maxBufferedEvents,
      maxBytes: limits.maxBufferedBytes,
      batchEvents: BATCH_EVENTS,
      // Even the largest event has a neighbour in its batch, which is how the sender tells its failure from an outage.
      batchBytes: 2 * limits.maxEventBytes + REQUEST_BYTES,
      unref: true,
    });
  }

  get size(): number {
    return this.#buffer.size;
  }

  add(snapshot: Snapshot, summary: ReturnType<Review>): void {
    const event: QueuedEvent = { ...snapshot, bytes: 0 };
    const ready = withSummary(event, summary);
    event.bytes = byteLength(inputText(event));
    this.#buffer.add(event, event.bytes, ready);
    if (this.size > 0) watchProcessEnd(this);
  }

  flush(timeoutMs: number): Promise<boolean> {
    return this.#buffer.flush(timeoutMs);
  }

  async close(timeoutMs: number): Promise<void> {
    await this.#buffer.close(timeoutMs);
    this.#stopSending();
  }

  /** A script that simply ends gets as long to deliver as one that calls `close`, and no longer. */
  async beforeExit(): Promise<void> {
    const { timeoutMs } = this.limits;
    if (await this.flush(timeoutMs)) return;
    this.#buffer.abandon(`The event was not acknowledged within ${timeoutMs} ms of the program's end.`);
    this.#stopSending();
  }

  exit(): void {
    this.#buffer.abandon('The process exited before the event was acknowledged. Await close() first.');
    this.reporter.printCounts();
  }

  #stopSending(): void {
    this.#sending.abort();
    this.#sending = new AbortController();
    this.#unwatchIfEmpty();
  }

  #unwatchIfEmpty(): void {
    if (this.size === 0) unwatchProcessEnd(this);
  }

  #report({ event, ...loss }: Loss<QueuedEvent>): void {
    const { outcome } = event;
    // Part of a batch may have been answered for by the time the rest is given up.
    if (outcome === 'stored') return;
    const { code, message } = outcome ?? loss;
    const cause = outcome || code === 'CLOSED' ? undefined : this.#lastFailure;
    const explained = cause ? `${message} The last attempt failed with ${cause.code}: ${cause.message}` : message;
    const error = new AuditlineClientError(code as ClientErrorCode, explained, cause && { cause });
    this.reporter.loss(error, () => JSON.parse(inputText(event)));
  }
}
