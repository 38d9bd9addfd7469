import { type AuditlineClientError, failedWith } from './client-error.js';
import type { Connection } from './connection.js';
import { inputText, type Snapshot } from './snapshot.js';

export interface Refusal {
  code: string;
  message: string;
}

export interface QueuedEvent extends Snapshot {
  bytes: number;
  /** Set once the service has answered for it, so that the retry of a split batch sends only the rest. */
  outcome?: 'stored' | Refusal;
}

type Rejected = (Refusal & { index: number })[];

const QUERY =
  'mutation Log($inputs: [RecordEventInput!]!) { result: recordEvents(inputs: $inputs) { rejected { index code message } } }';

/** How often a batch fails without explanation before one of its events is suspected. */
const FAILURES_BEFORE_SEARCH = 3;
/** How often a suspect fails on its own before it is blamed. It may only have met the one broken node of several. */
const FAILURES_BEFORE_BLAME = 5;
/** Below the 1 MB that many proxies allow a request by default. */
export const REQUEST_BYTES = 900_000;

/** Gets a batch stored, splitting it where the service refuses it as a whole. */
export class BatchSender {
  /** Shrinks to what the service takes, and creeps back in case the cause was a few large events. */
  #batchEvents: number;
  #unexplained = 0;

  constructor(
    private readonly connection: Connection,
    private readonly maxBatchEvents: number,
  ) {
    this.#batchEvents = maxBatchEvents;
  }

  /** Resolves to the events that were refused for good. Rejects if what is left should be tried again. */
  async send(batch: QueuedEvent[], signal: AbortSignal): Promise<Rejected> {
    const waiting = () => batch.filter(({ outcome }) => !outcome);
    try {
      await this.#store(waiting(), signal, false);
    } catch (error) {
      if (!isUnexplained(error) || ++this.#unexplained < FAILURES_BEFORE_SEARCH) throw error;
      // The service may be broken, or it or a firewall may choke on one event. Only if another gets through is it the
      // latter, and then the search may blame whichever event fails on its own.
      const suspects = waiting();
      if (suspects.length < 2) throw error;
      await this.#store(suspects.splice(Math.floor(Math.random() * suspects.length), 1), signal, false);
      await this.#store(suspects, signal, true);
    }
    this.#unexplained = 0;
    return batch.flatMap(({ outcome }, index) => (typeof outcome === 'object' ? { ...outcome, index } : []));
  }

  async #store(events: QueuedEvent[], signal: AbortSignal, searching: boolean): Promise<void> {
    for (let start = 0; start < events.length; ) {
      const part = oneRequestOf(events.slice(start, start + Math.floor(this.#batchEvents)));
      start += part.length;
      try {
        await this.#post(part, signal, searching && part.length === 1 ? FAILURES_BEFORE_BLAME : 1);
        this.#batchEvents = Math.min(this.maxBatchEvents, this.#batchEvents * 1.1);
      } catch (error) {
        if (!failedWith(error, 'LIMIT_EXCEEDED', 'BAD_USER_INPUT') && !(searching && isUnexplained(error))) throw error;
        await this.#split(part, error, signal, searching);
      }
    }
  }

  async #split(
    events: QueuedEvent[],
    error: AuditlineClientError,
    signal: AbortSignal,
    searching: boolean,
  ): Promise<void> {
    const [only] = events;
    if (only && events.length === 1) {
      only.outcome = { code: error.code, message: error.message };
      return;
    }
    const half = Math.ceil(events.length / 2);
    if (error.code === 'LIMIT_EXCEEDED') this.#batchEvents = half;
    await this.#store(events.slice(0, half), signal, searching);
    await this.#store(events.slice(half), signal, searching);
  }

  async #post(events: QueuedEvent[], signal: AbortSignal, attempts: number): Promise<void> {
    const write = (older: boolean) => ({
      query: QUERY,
      variables: `{"inputs":[${events.map((event) => inputText(event, older)).join(',')}]}`,
    });
    const operation = { ...write(false), forOlderService: () => write(true) };
    try {
      const { rejected } = await this.connection.request<{ rejected: Rejected }>(operation, signal);
      const refusals = new Map(rejected.map(({ index, code, message }) => [index, { code, message }]));
      for (const [index, event] of events.entries()) event.outcome = refusals.get(index) ?? 'stored';
    } catch (error) {
      if (attempts === 1 || !isUnexplained(error)) throw error;
      await this.#post(events, signal, attempts - 1);
    }
  }
}

function oneRequestOf(events: QueuedEvent[]): QueuedEvent[] {
  let total = 0;
  return events.filter(({ bytes }, index) => {
    total += bytes;
    return index === 0 || total <= REQUEST_BYTES;
  });
}

function isUnexplained(error: unknown): error is AuditlineClientError {
  return failedWith(error, 'INTERNAL_SERVER_ERROR', 'BAD_RESPONSE');
}
