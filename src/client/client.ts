import { createReview, withSummary } from './action-review.js';
import { AuditlineClientError, reasonOf } from './client-error.js';
import { Connection } from './connection.js';
import { completed, selectingEvents } from './event-selection.js';
import type { AuditEvent, AuditEventOf, ClientEvent, ClientEventFields, CompleteEvent } from './event-types.js';
import { type ListOptions, listEvents } from './listing.js';
import { type ClientOptions, limitsOf, timeoutOf } from './options.js';
import { Outbox } from './outbox.js';
import type { ActionContent, ActionOf, Actions, Schemas } from './own-actions.js';
import { Reporter } from './reporter.js';
import { createOriginOf } from './request-origin.js';
import { Requests } from './requests.js';
import { type ResourceLoggers, resourceLoggers } from './resource-loggers.js';
import { inputText, type Snapshot, snapshot } from './snapshot.js';
import { type SubscribeOptions, type Subscription, subscribe } from './subscription.js';

export interface RecordResult<Event = AuditEvent> {
  event: Event;
  /** Whether this id and content had been stored before, if only by an attempt whose answer was lost. */
  duplicate: boolean;
}

export interface AuditlineClient extends ResourceLoggers {
  /** Copies the event and returns at once. It never throws: an event that cannot be stored goes to `onError`. */
  log<Action extends string>(event: ClientEvent<Action>): void;
  /** Resolves once the event is on disk. Retries for `timeoutMs`, then rejects. */
  record<Action extends string>(event: ClientEvent<Action>): Promise<RecordResult<CompleteEvent>>;
  /** Every matching event, newest first, fetched page by page. */
  list(options?: ListOptions): AsyncIterableIterator<CompleteEvent>;
  /** Each matching event once and in order, across lost connections and restarts of the service. */
  subscribe(options?: SubscribeOptions): Subscription<CompleteEvent>;
  /** How many logged events are waiting to be acknowledged. */
  readonly pending: number;
  /** Resolves to true once every event logged so far is stored or reported, and to false if time runs out first. */
  flush(timeoutMs?: number): Promise<boolean>;
  /** Ends subscriptions, flushes, and reports to `onError` whatever is left when time runs out. */
  close(timeoutMs?: number): Promise<void>;
}

/** A client that was given `actions`. It takes those and the catalogue's, and no others. */
export interface TypedClient<Own extends Schemas>
  extends Omit<AuditlineClient, 'log' | 'record' | 'list' | 'subscribe'> {
  /** Copies the event and returns at once. It never throws: an event that cannot be stored goes to `onError`. */
  log<Action extends ActionOf<Own>>(event: ClientEventFields & ActionContent<Own, Action>): void;
  /** Resolves once the event is on disk. Retries for `timeoutMs`, then rejects. */
  record<Action extends ActionOf<Own>>(
    event: ClientEventFields & ActionContent<Own, Action>,
  ): Promise<RecordResult<AuditEventOf<Own, Action>>>;
  /** Every matching event, newest first, fetched page by page. */
  list(options?: ListOptions): AsyncIterableIterator<AuditEventOf<Own>>;
  /** Each matching event once and in order, across lost connections and restarts of the service. */
  subscribe(options?: SubscribeOptions): Subscription<AuditEventOf<Own>>;
}

function recordOperation(event: Snapshot) {
  return selectingEvents((selection, older) => ({
    query: `mutation Record($input: RecordEventInput!) {
      result: recordEvent(input: $input) { duplicate event ${selection} } }`,
    variables: `{"input":${inputText(event, older)}}`,
  }));
}

/** Throws if an option is unusable. It connects only when there is something to send or read. */
export function createClient<Own extends Schemas>(options: ClientOptions & { actions: Actions<Own> }): TypedClient<Own>;
export function createClient(options: ClientOptions): AuditlineClient;
export function createClient(options: ClientOptions & { actions?: Actions }): AuditlineClient | TypedClient<Schemas> {
  const limits = limitsOf(options);
  const reading = { originOf: createOriginOf(options.trustedProxies), maxEventBytes: limits.maxEventBytes };
  const connection = new Connection(options, limits);
  const reporter = new Reporter(options);
  const review = createReview(options.actions, (error, event) => reporter.invalid(error, event));
  const requests = new Requests(connection, reporter);
  const outbox = new Outbox(connection, reporter, limits);
  const recordings = new Map<Promise<unknown>, AbortController>();
  const subscriptions = new Set<AbortController>();
  let closing: Promise<void> | undefined;

  function log<Event extends object>(event: Event, translate?: (event: Event) => object): void {
    try {
      const translated = translate ? translate(event) : event;
      outbox.add(snapshot(translated, reading), review(translated));
    } catch (cause) {
      const error =
        cause instanceof AuditlineClientError
          ? cause
          : new AuditlineClientError('BAD_USER_INPUT', `The event could not be read (${reasonOf(cause)}).`, { cause });
      reporter.loss(error, () => event);
    }
  }

  async function record(event: object): Promise<RecordResult<CompleteEvent>> {
    checkOpen();
    const copy = snapshot(event, { ...reading, repeatable: true });
    const ending = new AbortController();
    const send = () => requests.send<RecordResult>(recordOperation(copy), ending.signal, limits.timeoutMs);
    const recording = withSummary(copy, review(event))?.then(send) ?? send();
    recordings.set(recording, ending);
    const result = await recording.finally(() => recordings.delete(recording));
    return { ...result, event: completed(result.event) };
  }

  function follow(subscribeOptions: SubscribeOptions = {}): Subscription<CompleteEvent> {
    checkOpen();
    const { signal } = subscribeOptions;
    const ending = new AbortController();
    const end = () => ending.abort();
    subscriptions.add(ending);
    signal?.addEventListener('abort', end);
    ending.signal.addEventListener('abort', () => {
      subscriptions.delete(ending);
      signal?.removeEventListener('abort', end);
    });
    if (signal?.aborted) end();
    return subscribe(requests, subscribeOptions, ending);
  }

  async function close(timeoutMs: number): Promise<void> {
    for (const ending of subscriptions) ending.abort();
    const cutOff = setTimeout(() => {
      const error = new AuditlineClientError('CLOSED', 'The client was closed before the event was acknowledged.');
      for (const ending of recordings.values()) ending.abort(error);
    }, timeoutMs);
    await Promise.allSettled([outbox.close(timeoutMs), ...recordings.keys()]);
    clearTimeout(cutOff);
  }

  function checkOpen(): void {
    if (closing) throw new AuditlineClientError('CLOSED', 'This client is closed. Create another.');
  }

  const client: AuditlineClient = {
    ...resourceLoggers(log),
    log: (event) => log(event),
    record,
    list: (listOptions = {}) =>
      listEvents(listOptions, (operation) => {
        checkOpen();
        return requests.send(operation, listOptions.signal, limits.timeoutMs);
      }),
    subscribe: follow,
    get pending() {
      return outbox.size;
    },
    flush: (timeoutMs) => outbox.flush(timeoutOf(timeoutMs, limits)),
    close: (timeoutMs) => (closing ??= close(timeoutOf(timeoutMs, limits))),
  };
  return client;
}
