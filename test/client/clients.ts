import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { type ClientOptions, createClient } from '../../src/client/index.js';
import type { Api } from '../support/api.js';

/** A client with this credential that collects what it reports. It is closed after the running test. */
export function clientFor(api: Api, options: Partial<ClientOptions> = {}) {
  const lost = [];
  const retries = [];
  const client = createClient({
    url: api.url,
    token: api.credential,
    onError: ({ code, message }, event) => void lost.push({ code, message, event }),
    onRetry: (error) => void retries.push(error),
    ...options,
  });
  onTestFinished(() => client.close(0));
  return Object.assign(client, { lost, retries });
}

export async function take(events: AsyncIterator<{ id: string }>, count = Number.POSITIVE_INFINITY) {
  const ids = [];
  while (ids.length < count) {
    const { done, value } = await events.next();
    if (done) break;
    ids.push(value.id);
  }
  return ids;
}

export const ids = (count: number, prefix = 'e') => Array.from({ length: count }, (_, index) => prefix + index);

/** The ids of a platform's `update` events, in the order they were stored. */
export async function storedIds(read: Api) {
  const events = [];
  for await (const event of clientFor(read).list({ filter: { action: 'update' }, pageSize: 500 })) events.push(event);
  return events.sort((a, b) => a.sequence - b.sequence).map(({ id }) => id);
}

export async function serve(listener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Stands between a client and the service. `fault` may answer a request itself, or call `pass` or `ask`. */
export async function startProxy(target: string, fault = ({ pass }) => pass()) {
  const proxy = { url: '', bodies: [], fault };
  proxy.url = await serve(async (incoming, response) => {
    const body = (await buffer(incoming).catch(() => '')).toString();
    proxy.bodies.push(body);
    const ask = (onAnswer) => {
      const outgoing = request(target + incoming.url, { method: 'POST', headers: incoming.headers }, onAnswer);
      outgoing.on('error', () => response.destroy()).end(body);
      response.on('close', () => outgoing.destroy());
    };
    const pass = () => ask((answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
    proxy.fault({ body, response, pass, ask });
  });
  return proxy;
}
