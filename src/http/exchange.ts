import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Caller } from '../access/caller.js';
import type { PublicError } from '../foundation/reporting.js';
import type { Services } from '../wiring/services.js';

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  /** Without the base path and the query. */
  path: string;
  /** What follows the question mark, undecoded. */
  query: string;
  caller: Caller;
  services: Services;
}

export interface Route {
  /** A path that ends in `*` matches any rest. */
  path: string;
  methods: readonly string[];
  handle(exchange: Exchange): Promise<void> | void;
  /** Replaces the usual status and `{ code, message }` body for an error that `handle` throws. */
  formatError?(error: PublicError, status: number): { status: number; body: unknown };
}

export function sendJson(
  response: ServerResponse,
  status: number,
  body: unknown,
  mediaType = 'application/json',
): void {
  const text = JSON.stringify(body);
  response.writeHead(status, {
    'content-type': `${mediaType}; charset=utf-8`,
    'content-length': Buffer.byteLength(text),
  });
  response.end(text);
}
