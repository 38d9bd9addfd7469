import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { StartupError } from '../foundation/errors.js';
import type { HttpParts } from './exchange.js';
import { createHandler } from './handler.js';
import { localUrl } from './local-url.js';

export interface Listener {
  url: string;
  close(): Promise<void>;
}

export async function listen(parts: HttpParts): Promise<Listener> {
  const { host, port } = parts.settings;
  const handler = createHandler(parts);
  // Longer than the usual load balancer's idle time, so that it never reuses a connection just as we close it.
  const server = createServer({ keepAliveTimeout: 75_000, noDelay: true }, handler.handle);
  server.on('connection', (socket) => parts.services.admission.arrivals.accepted(socket));
  server.on('upgrade', (request, socket, head) => {
    if (handler.upgrade(request, socket, head)) return;
    socket.on('error', () => socket.destroy());
    socket.end('HTTP/1.1 404 Not Found\r\nConnection: close\r\n\r\n', () => socket.destroy());
  });
  try {
    await once(server.listen({ host, port, backlog: 4096 }), 'listening');
  } catch (error) {
    throw new StartupError(`Cannot listen (${error instanceof Error ? error.message : error}). Change PORT or HOST.`);
  }
  return {
    url: localUrl({ host, port: (server.address() as AddressInfo).port }),
    async close() {
      server.close();
      await handler.close();
      server.closeAllConnections();
    },
  };
}
