// Sends one input's requests from a process of its own, so that making them does not hold up the quiet platform's client.
// The first message starts them. It reports how they went once all have ended, and whenever it is asked.
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { WebSocket } from 'ws';

export type Transport = 'http' | 'sse' | 'ws';

export interface Volley {
  count: number;
  /** The requests take these in turn, as they do `bodies` and `authorizations`. */
  over: Transport[];
  /** Without any, the request is a GET. */
  bodies: Uint8Array[];
  authorizations: string[];
  path?: string;
  /** The body's last byte is never sent. */
  unfinished?: boolean;
  /** The answer is never read. */
  unread?: boolean;
}

/** How many requests ended in each way. */
export type Outcomes = Record<string, number>;

type Send = (body: Uint8Array | undefined, authorization: string, settle: (outcome: string) => void) => void;

process.send?.('ready');
const [{ url, volley }] = (await once(process, 'message')) as [{ url: string; volley: Volley }];
const { count, over, bodies, authorizations, path = '/graphql', unfinished, unread } = volley;
const outcomeOf = (text: string) => /"code":"([A-Z_]+)"/.exec(text)?.[1] ?? 'answered';

const overHttp =
  (accept: string): Send =>
  (body, authorization, settle) => {
    const sized = body && { 'content-type': 'application/json', 'content-length': body.length + (unfinished ? 1 : 0) };
    const headers = { accept, authorization, ...sized };
    const request = httpRequest(url + path, { method: body ? 'POST' : 'GET', headers }, (response) => {
      response.on('error', () => settle('cut off'));
      if (unread) return;
      let start = '';
      response.on('data', (chunk: Buffer) => {
        if (start.length < 2000) start += chunk.toString('utf8', 0, 2000);
      });
      response.on('end', () => settle(outcomeOf(start)));
    });
    request.on('error', () => settle('cut off'));
    if (unfinished) request.write(body);
    else request.end(body);
  };

const overWebSocket: Send = (body = Buffer.alloc(0), authorization, settle) => {
  // A mask of zeros spares this process a copy of each message.
  const generateMask = (mask: Buffer) => void mask.fill(0);
  const socket = new WebSocket(url.replace('http', 'ws') + path, 'graphql-transport-ws', { generateMask });
  socket.on('error', () => {}).on('close', (code) => settle(`closed ${code}`));
  socket.on('open', () => socket.send(JSON.stringify({ type: 'connection_init', payload: { authorization } })));
  socket.once('message', () => {
    socket.send('{"id":"1","type":"subscribe","payload":', { fin: false });
    socket.send(body, { fin: false, binary: false });
    if (!unfinished) socket.send('}');
    if (unread) socket.pause();
    socket.on('message', (data: Buffer) => settle(outcomeOf(data.toString('utf8', 0, 2000))));
  });
};

const senders = { http: overHttp('application/json'), sse: overHttp('text/event-stream'), ws: overWebSocket };
const outcomes: Outcomes = {};
let open = count;

for (let at = 0; at < count; at++) {
  const inTurn = <T>(list: T[]) => list[at % list.length];
  let settled = false;
  senders[inTurn(over) ?? 'http'](inTurn(bodies), inTurn(authorizations) ?? '', (outcome) => {
    if (settled) return;
    settled = true;
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    if (--open === 0) process.send?.(outcomes);
  });
}
process.send?.('sent');
process.on('message', () => process.send?.(open > 0 ? { ...outcomes, open } : outcomes));
process.on('disconnect', () => process.exit());
