import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { sendJson } from './exchange.js';

const MAX_QUEUED = 256;
const queued = new WeakMap<Socket, number>();

/**
 * Starts on a pipelined request only when the answers before it have been sent. Until then Node would keep its answer
 * in memory, and would never report that the client has left, so its budget would stay taken for good.
 */
export function inConnectionOrder({ socket }: IncomingMessage, response: ServerResponse, start: () => void): void {
  const count = (change: number) => queued.set(socket, (queued.get(socket) ?? 0) + change);
  if (response.socket !== null) {
    start();
  } else if ((queued.get(socket) ?? 0) < MAX_QUEUED) {
    count(1);
    response.once('socket', () => {
      count(-1);
      // Node is still handing the connection over.
      process.nextTick(start);
    });
  } else {
    // Node stops reading a connection once such answers pile up.
    response.setHeader('retry-after', '1');
    const message = `More than ${MAX_QUEUED} requests are waiting on this connection. Read their answers first.`;
    sendJson(response, 429, { code: 'RATE_LIMITED', message });
  }
}
