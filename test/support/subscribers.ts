import { createClient } from 'graphql-ws';
import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { EventStreamParser } from '../../src/client/server-sent-events.js';
import { type Api, coded, textOf } from './api.js';

export interface Subscriber {
  /** The value of the root field in each result so far. */
  received: unknown[];
  error?: Error;
  ended: boolean;
  stop(): void;
}

function socketClient(api: Api) {
  const client = createClient({
    url: `${api.url.replace('http', 'ws')}/graphql`,
    webSocketImpl: WebSocket,
    retryAttempts: 0,
    connectionParams: { authorization: api.headers.authorization, platformId: api.headers['x-platform-id'] },
  });
  onTestFinished(() => client.terminate());
  return client;
}

function take(subscriber: Subscriber, { data, errors }) {
  if (errors) subscriber.error = coded(errors[0]);
  else subscriber.received.push(Object.values(data)[0]);
}

export function overWebSocket(api: Api, document, variables = {}): Subscriber {
  const subscriber: Subscriber = { received: [], ended: false, stop: () => unsubscribe() };
  const unsubscribe = socketClient(api).subscribe(
    { query: textOf(document), variables },
    {
      next: (result) => take(subscriber, result),
      error(error) {
        const closed = Object.assign(new Error('The socket closed.'), { code: error.code });
        Object.assign(subscriber, { ended: true, error: Array.isArray(error) ? coded(error[0]) : closed });
      },
      complete: () => Object.assign(subscriber, { ended: true }),
    },
  );
  return subscriber;
}

export function overSse(api: Api, document, variables = {}): Subscriber {
  const stopping = new AbortController();
  const subscriber: Subscriber = { received: [], ended: false, stop: () => stopping.abort() };
  onTestFinished(subscriber.stop);
  const read = async () => {
    const response = await api.fetch('/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', accept: 'text/event-stream' },
      body: JSON.stringify({ query: textOf(document), variables }),
      signal: stopping.signal,
    });
    const parser = new EventStreamParser();
    for await (const chunk of response.body) for (const data of parser.push(chunk)) take(subscriber, JSON.parse(data));
  };
  read()
    .catch((error) => Object.assign(subscriber, stopping.signal.aborted ? {} : { error }))
    .finally(() => Object.assign(subscriber, { ended: true }));
  return subscriber;
}

export const TRANSPORTS = { WebSocket: overWebSocket, SSE: overSse };

/** Waits for a condition, as long as a loaded machine may need. */
export function eventually<Value>(read: () => Value, timeout = 20_000) {
  return expect.poll(read, { timeout, interval: 25 });
}
