import { failedWith, isPassing } from './client-error.js';
import { completed, selectingEvents } from './event-selection.js';
import type { AuditEvent, CompleteEvent } from './event-types.js';
import { pageOperation, type ReadOptions, variablesText } from './listing.js';
import type { Requests } from './requests.js';

export interface SubscribeOptions extends ReadOptions {
  /** Starts after this sequence; 0 is the beginning of the log. By default only new events come. */
  afterSequence?: number | undefined;
}

export interface Subscription<Event = AuditEvent> extends AsyncIterableIterator<Event> {
  /** Resolves once the start is fixed: any event recorded after that will come. Rejects if the service refuses. */
  readonly ready: Promise<void>;
}

/** A connection that lasted this long had worked, so the waits after it start afresh. */
const HEALTHY_MS = 5000;

/** Follows the log until `ending` aborts, which it does itself when the consumer leaves or the service refuses. */
export function subscribe(
  requests: Requests,
  options: SubscribeOptions,
  ending: AbortController,
): Subscription<CompleteEvent> {
  const { filter, own } = options;
  const { signal } = ending;
  const operationFrom = (afterSequence: number) =>
    selectingEvents((selection) => ({
      query: `subscription Follow($filter: AuditEventFilter, $afterSequence: SafeInt) {
        result: ${own ? 'myAuditEventCreated' : 'auditEventCreated'}(filter: $filter, afterSequence: $afterSequence)
        ${selection} }`,
      variables: variablesText({ filter, afterSequence }),
    }));

  async function readHead(): Promise<number> {
    const operation = pageOperation({ own, pageSize: 0 });
    return (await requests.send<{ lastSequence: number }>(operation, signal, Number.POSITIVE_INFINITY)).lastSequence;
  }

  // Asked before connecting: a stream that drops before its first event would leave no place to resume from.
  const start = readHead();

  async function* follow(): AsyncGenerator<CompleteEvent, void> {
    let afterSequence = await start.then((head) => options.afterSequence ?? head);
    for (let failures = 0; !signal.aborted; ) {
      const connected = performance.now();
      try {
        for await (const event of requests.connection.stream<AuditEvent>(operationFrom(afterSequence), signal)) {
          if (signal.aborted) return;
          afterSequence = event.sequence;
          failures = 0;
          yield completed(event);
        }
      } catch (error) {
        // The token may just have expired. If the next one is refused too, this throws.
        if (failedWith(error, 'UNAUTHENTICATED')) await readHead();
        // The URL has worked before, so a strange answer is a proxy's, in the middle of a deployment.
        else if (!isPassing(error) && !failedWith(error, 'BAD_RESPONSE')) throw error;
        failures = performance.now() - connected > HEALTHY_MS ? 1 : failures + 1;
        await requests.pause(error, failures, signal);
      }
    }
  }

  const events = follow();
  const ready = start.then(() => {});
  // Nobody has to await it: iterating gives the same error.
  ready.catch(() => {});
  const subscription: Subscription<CompleteEvent> = {
    ready,
    next: () =>
      events.next().catch((error: unknown) => {
        if (signal.aborted) return events.return();
        ending.abort(error);
        throw error;
      }),
    // A generator that is waiting for an event would not notice `return` until the next one.
    return() {
      ending.abort();
      return events.return();
    },
    [Symbol.asyncIterator]: () => subscription,
  };
  return subscription;
}
