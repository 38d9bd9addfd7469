import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { text } from 'node:stream/consumers';

export interface Received {
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
  /** The events in the body, without its kind's envelopes. */
  events: Record<string, never>[];
  time: number;
  status?: number;
}

export type Answer = number | { status: number; headers?: Record<string, string>; body?: unknown } | undefined;

/** An HTTP receiver on loopback, over TLS if it is given a certificate. Where `answer` gives undefined, the response is left to it, or hangs. */
export async function startReceiver(
  answer: (request: Received, response: ServerResponse) => Answer | Promise<Answer> = () => 200,
  tls?: { key: string; cert: string },
) {
  const server = tls ? createTlsServer(tls) : createServer();
  server.on('request', async (incoming, response) => {
    const body = await text(incoming).catch(() => '');
    if (!body) return;
    const request: Received = {
      path: incoming.url,
      headers: incoming.headers,
      body,
      events: body.split('\n').flatMap((line) => eventsIn(JSON.parse(line))),
      time: Date.now(),
    };
    receiver.requests.push(request);
    const given = await receiver.answer(request, response);
    if (given === undefined) return;
    const { status, headers = {}, body: reply = '' } = typeof given === 'number' ? { status: given } : given;
    request.status = status;
    response.writeHead(status, headers).end(typeof reply === 'string' ? reply : JSON.stringify(reply));
  });
  server.on('connection', () => receiver.connections++);
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const { port } = server.address();
  const receiver = {
    answer,
    port,
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`,
    requests: [] as Received[],
    connections: 0,
    /** The events that it answered 200 to, in order of arrival. */
    accepted: () => receiver.requests.filter(({ status }) => status === 200).flatMap(({ events }) => events),
    ids: () => receiver.accepted().map(({ id }) => id),
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
  return receiver;
}

function eventsIn(item) {
  if (Array.isArray(item)) return item.flatMap(eventsIn);
  if (item.blocks) return linkedIds(JSON.stringify(item)).map((id) => ({ id }));
  const logRecords = item.resourceLogs?.[0].scopeLogs[0].logRecords;
  return logRecords?.map(({ body }) => JSON.parse(body.stringValue)) ?? [item.event ?? item.auditline ?? item];
}

/** The events that a message for people links to. */
export function linkedIds(text: string): string[] {
  return [...text.matchAll(/event=([^\s|]+)/g)].map(([, id]) => decodeURIComponent(id));
}
