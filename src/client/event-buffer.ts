import { backoffMs } from './backoff.js';

/** What became of an event that will not be sent again. */
export interface Loss<Event> {
  event: Event;
  code: string;
  message: string;
}

export interface EventBufferOptions<Event> {
  /** Resolves to the events that were refused for good. Rejects if the whole batch should be tried again. */
  send(events: Event[]): Promise<{ index: number; code: string; message: string }[]>;
  onLoss(loss: Loss<Event>): void;
  /** Called after each failed attempt. */
  onRetry?(error: unknown, waitMs: number): void;
  maxEvents: number;
  maxBytes: number;
  batchEvents: number;
  batchBytes: number;
  /** Lets the process end between attempts. A flush with a time limit still keeps it alive. */
  unref?: boolean;
}

/** Sends events in order and in batches, through outages. When full it drops the newest event, and says so. */
export class EventBuffer<Event> {
  readonly #queue: { event: Event; bytes: number; ready: Promise<void> | undefined }[] = [];
  readonly #flushes = new Set<{ target: number; resolve(): void }>();
  #bytes = 0;
  /** Events that have left the queue, one way or another. */
  #settled = 0;
  #sending = false;
  #closed = false;
  #endWait: (() => void) | undefined;

  constructor(private readonly options: EventBufferOptions<Event>) {}

  get size(): number {
    return this.#queue.length;
  }

  /** The event keeps its place, but leaves only once `ready` has resolved. */
  add(event: Event, bytes: number, ready?: Promise<void>): void {
    const { maxEvents, maxBytes, onLoss } = this.options;
    if (this.#closed) {
      onLoss({ event, code: 'CLOSED', message: 'The event came after close().' });
    } else if (this.#queue.length >= maxEvents || this.#bytes + bytes > maxBytes) {
      onLoss({ event, code: 'BUFFER_FULL', message: `The buffer is full (${maxEvents} events or ${maxBytes} bytes).` });
    } else {
      this.#queue.push({ event, bytes, ready });
      this.#bytes += bytes;
      if (!this.#sending) void this.#sendAll();
    }
  }

  /** Resolves to true once every event added so far is stored or reported, and to false if time runs out first. */
  flush(timeoutMs = Number.POSITIVE_INFINITY): Promise<boolean> {
    if (this.#queue.length === 0) return Promise.resolve(true);
    this.#endWait?.();
    return new Promise((resolve) => {
      const finish = (done: boolean) => {
        clearTimeout(timer);
        this.#flushes.delete(flush);
        resolve(done);
      };
      const timer = Number.isFinite(timeoutMs) ? setTimeout(() => finish(false), timeoutMs) : undefined;
      const flush = { target: this.#settled + this.#queue.length, resolve: () => finish(true) };
      this.#flushes.add(flush);
    });
  }

  /** Flushes, then reports whatever is left as lost. */
  async close(timeoutMs: number): Promise<void> {
    this.#closed = true;
    if (await this.flush(timeoutMs)) return;
    this.abandon(`The event was not acknowledged within ${timeoutMs} ms of close().`);
  }

  /** Reports every waiting event as lost, at once. Those on their way may yet be stored. */
  abandon(message: string): void {
    for (const event of this.#remove(this.#queue.length)) this.options.onLoss({ event, code: 'UNAVAILABLE', message });
    this.#endWait?.();
  }

  async #sendAll(): Promise<void> {
    this.#sending = true;
    // Lets the rest of the caller's turn join the batch.
    await this.#wait(0);
    for (let failures = 0; this.#queue.length > 0; ) {
      try {
        await this.#sendBatch();
        failures = 0;
      } catch (error) {
        if (this.#queue.length === 0) break;
        const waitMs = backoffMs(++failures);
        this.options.onRetry?.(error, waitMs);
        await this.#wait(waitMs);
      }
    }
    this.#sending = false;
  }

  async #sendBatch(): Promise<void> {
    const batch = this.#nextBatch();
    const settled = this.#settled;
    const unready = this.#queue.slice(0, batch.length).flatMap(({ ready }) => ready ?? []);
    if (unready.length > 0) await Promise.all(unready);
    if (this.#settled !== settled) return;
    const refused = await this.options.send(batch);
    // The batch was abandoned on its way, and whatever is in the queue now came later.
    if (this.#settled !== settled) return;
    this.#remove(batch.length);
    for (const { index, code, message } of refused) {
      const event = batch[index];
      if (event !== undefined) this.options.onLoss({ event, code, message });
    }
  }

  #nextBatch(): Event[] {
    const batch: Event[] = [];
    let total = 0;
    for (const { event, bytes } of this.#queue) {
      total += bytes;
      if (batch.length >= this.options.batchEvents || (batch.length > 0 && total > this.options.batchBytes)) break;
      batch.push(event);
    }
    return batch;
  }

  #remove(count: number): Event[] {
    const removed = this.#queue.splice(0, count);
    for (const { bytes } of removed) this.#bytes -= bytes;
    this.#settled += removed.length;
    for (const flush of this.#flushes) if (flush.target <= this.#settled) flush.resolve();
    return removed.map(({ event }) => event);
  }

  #wait(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      // Outside Node a timer is a number.
      if (this.options.unref && ms > 0) timer.unref?.();
      this.#endWait = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
