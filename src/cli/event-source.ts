import { createClient } from '../client/client.js';
import { completed } from '../client/event-selection.js';
import type { AuditEvent } from '../client/event-types.js';
import { badInput } from '../foundation/errors.js';
import { encodeCursor } from '../log/browsing/cursor.js';
import { toRecord } from '../log/event-record.js';
import type { StoredEvent } from '../log/stored-event.js';
import { DEFAULT_PLATFORM } from '../wiring/first-start.js';
import { commandCaller, commandVariables, requireData, watchInterruption, withServices } from './environment.js';
import { printable } from './terminal.js';

export interface SourceOptions {
  platform?: string;
  url?: string;
  key?: string;
}

export interface QueryFilter {
  query: string;
  createdAfter?: Date | undefined;
}

export type FoundEvent = Omit<AuditEvent, '__typename' | 'name' | 'data'> & { data: unknown };

/** A log, in the local database or behind a URL. Both give the same events. */
export interface EventSource {
  /** Newest first. */
  list(filter: QueryFilter): AsyncIterable<FoundEvent>;
  /** Resolves once the start is fixed, which by default is the end of the log. It ends with the command. */
  follow(filter: QueryFilter, afterSequence?: number): Promise<Following>;
}

interface Following {
  events: AsyncIterable<FoundEvent>;
  stop(): unknown;
}

/** The signal aborts on Ctrl-C or SIGTERM. */
type Work = (source: EventSource, signal: AbortSignal) => Promise<void>;

/** A page waits longer than this for its next attempt only after several failures in a row. */
const PATIENCE_MS = 500;

export function withEventSource({ platform, ...given }: SourceOptions, work: Work): Promise<void> {
  const variables = commandVariables();
  const url = given.url ?? (variables.AUDITLINE_URL || undefined);
  if (url === undefined) {
    if (given.key !== undefined) throw badInput('--key needs --url, or AUDITLINE_URL.');
    return withDatabase(platform ?? DEFAULT_PLATFORM, work);
  }
  const key = given.key ?? variables.AUDITLINE_KEY;
  if (!key) throw badInput(`Reading from a URL takes a key that may read. Set AUDITLINE_KEY, or give --key.`);
  return withService(url, key, platform, work);
}

function withDatabase(platformId: string, work: Work): Promise<void> {
  requireData('Give --url to read from a service.');
  const caller = commandCaller(platformId);
  const found = (event: StoredEvent): FoundEvent => completed(toRecord(event));
  return withServices(async ({ reader, subscriptions }, signal, { limits }) => {
    signal.addEventListener('abort', () => subscriptions.close());
    const source: EventSource = {
      async *list(filter) {
        for (let after: string | undefined; ; ) {
          signal.throwIfAborted();
          const page = await reader.page(caller, 'read', { filter, first: Math.min(500, limits.pageSize), after });
          yield* page.events.map(found);
          const last = page.events.at(-1);
          if (!last || !page.hasNextPage) return;
          after = encodeCursor(last);
        }
      },
      async follow(filter, afterSequence) {
        const events = await subscriptions.open(caller, 'read', { filter, afterSequence });
        return { events: mapped(events, found), stop: () => events.return?.() };
      },
    };
    await work(source, signal).finally(() => subscriptions.close());
  });
}

async function withService(url: string, token: string, platformId: string | undefined, work: Work): Promise<void> {
  const interruption = watchInterruption();
  const ending = new AbortController();
  const { signal } = ending;
  interruption.signal.addEventListener('abort', () => ending.abort());
  let following = false;
  let told = '';
  function found({ __typename, name, ...event }: AuditEvent): FoundEvent {
    told = '';
    return event;
  }
  try {
    const client = createClient({
      url,
      token,
      platformId,
      onRetry(error, waitMs) {
        // Someone is waiting for an answer, but a log that is being followed may be away for as long as it likes.
        if (following && error.message !== told) console.error(`Trying again. ${printable(error.message)}`);
        told = error.message;
        if (!following && waitMs > PATIENCE_MS && error.code !== 'RATE_LIMITED') ending.abort(error);
      },
    });
    const source: EventSource = {
      list: (filter) => mapped(client.list({ filter, signal }), found),
      async follow(filter, afterSequence) {
        const events = client.subscribe({ filter, afterSequence, signal });
        await events.ready.catch((error) => Promise.reject(signal.reason ?? error));
        following = true;
        return { events: mapped(events, found), stop: () => events.return?.() };
      },
    };
    await work(source, interruption.signal).finally(() => client.close());
  } finally {
    interruption.stop();
  }
}

async function* mapped<From>(events: AsyncIterable<From>, map: (event: From) => FoundEvent): AsyncIterable<FoundEvent> {
  for await (const event of events) yield map(event);
}
