import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Caller } from '../access/caller.js';
import { AuditlineError } from '../foundation/errors.js';
import { type PublicError, reportError } from '../foundation/reporting.js';
import { Documents } from '../graphql/execution/documents.js';
import { BodyTooLarge } from './body.js';
import { type Exchange, type HttpParts, type Route, sendJson } from './exchange.js';
import { inConnectionOrder } from './pipelining.js';
import { createCallerOf } from './request-caller.js';
import { createRoutes } from './routes.js';
import { UnwantedBodies } from './unwanted-body.js';
import { createWebSockets } from './websocket.js';

export interface Handler {
  /** Calls `next`, if given, for a path that is not ours. */
  handle(request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** Returns false, leaving the socket alone, for a path that is not ours. */
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): boolean;
  /** Refuses new requests, answers those in flight and ends subscriptions. */
  close(): Promise<void>;
}

const STATUS_OF: Record<PublicError['code'], number> = {
  BAD_USER_INPUT: 400,
  LIMIT_EXCEEDED: 400,
  UNAUTHENTICATED: 401,
  FEATURE_DISABLED: 402,
  FORBIDDEN: 403,
  CONFLICT: 409,
  RATE_LIMITED: 429,
  INTERNAL_SERVER_ERROR: 500,
  UNAVAILABLE: 503,
};

/** How long a shutdown waits for answers, such as a long download, before it cuts them off. */
const DRAIN_MS = 10_000;

export function createHandler(parts: HttpParts, basePath = ''): Handler {
  const { logger, metrics, services, settings } = parts;
  const { limits } = settings;
  const documents = new Documents(limits);
  const callerOf = createCallerOf(settings.trustedProxies);
  const routes = createRoutes(parts, documents);
  const webSockets = createWebSockets(parts, documents);
  const answering = new Set<ServerResponse>();
  const unwanted = new UnwantedBodies();
  let closing = false;

  function locate(url = '/'): { path: string; query: string; here: Route[] } {
    const mark = url.includes('?') ? url.indexOf('?') : url.length;
    const whole = url.slice(0, mark);
    const rest = `${whole}/`.startsWith(`${basePath}/`) ? whole.slice(basePath.length) : '/?';
    const path = rest.replace(/\/$/, '') || '/';
    const here = routes.filter((route) =>
      route.path.endsWith('*') ? path.startsWith(route.path.slice(0, -1)) : route.path === path,
    );
    return { path, query: url.slice(mark + 1), here };
  }

  /** Express strips its mount path from a request's `url` but never sees an upgrade, so one base path must serve both. */
  function locateMounted({ url, originalUrl }: IncomingMessage & { originalUrl?: string }) {
    const found = locate(url);
    return found.here.length === 0 && basePath && originalUrl ? locate(originalUrl) : found;
  }

  function greet({ socket }: IncomingMessage, { authorization, ip }: Caller, start: () => void): void {
    services.admission.arrivals.greet(socket, authorization || (ip ?? ''), start);
  }

  /** From here on a shutdown waits for the answer. */
  function begin(route: Route, exchange: Exchange): void {
    const { request, response, caller } = exchange;
    // The client may have left while a host's middleware was at work.
    if (response.closed) return;
    const started = performance.now();
    answering.add(response);
    response.once('close', () => {
      answering.delete(response);
      const [status, ms] = [response.statusCode, performance.now() - started];
      metrics.requestSeconds.observe({ route: route.path, status }, ms / 1000);
      logger.debug({ method: request.method, route: route.path, status, ms }, 'request');
    });
    greet(request, caller, () => void answer(route, exchange));
  }

  async function answer(route: Route, exchange: Exchange): Promise<void> {
    const { response } = exchange;
    if (response.closed) return;
    try {
      if (closing) throw new AuditlineError('UNAVAILABLE', 'This node is shutting down. Retry shortly.');
      await route.handle(exchange);
    } catch (error) {
      if (response.destroyed) return;
      const shown = reportError(parts, error);
      // Cutting the connection is the only way left to say that the answer is incomplete.
      if (response.headersSent) return void response.destroy();
      const usual = error instanceof BodyTooLarge ? 413 : STATUS_OF[shown.code];
      const { status, body } = route.formatError?.(shown, usual) ?? { status: usual, body: shown };
      if (status === 401) response.setHeader('www-authenticate', 'Bearer');
      if (status === 429 || status === 503) response.setHeader('retry-after', '1');
      if (closing) response.setHeader('connection', 'close');
      sendJson(response, status, body);
    }
  }

  return {
    handle(request, response, next) {
      const { path, query, here } = locateMounted(request);
      if (here.length === 0 && next) return next();
      unwanted.dropAfter(response, request);
      if (here.length === 0)
        return sendJson(response, 404, { code: 'NOT_FOUND', message: 'No such route. The API is at /graphql.' });
      setCommonHeaders(request, response, settings.corsOrigins);
      const route = here.find(({ methods }) => methods.includes(request.method ?? ''));
      if (!route) return answerOtherMethod(request, response, here.flatMap(({ methods }) => methods).join(', '));
      const exchange = { request, response, path, query, services, limits, logger, caller: callerOf(request) };
      inConnectionOrder(request, response, () => begin(route, exchange));
    },
    upgrade(request, socket, head) {
      if (locate(request.url).path !== '/graphql') return false;
      const caller = callerOf(request);
      // Node no longer listens for these, and ws does not yet.
      socket.on('error', () => {});
      greet(request, caller, () => webSockets.upgrade(request, socket, head, caller));
      return true;
    },
    async close() {
      closing = true;
      await webSockets.close(DRAIN_MS);
      services.subscriptions.close();
      const cutOff = setTimeout(() => {
        for (const response of answering) response.destroy();
      }, DRAIN_MS);
      await Promise.all([...answering].map((response) => new Promise((resolve) => response.once('close', resolve))));
      clearTimeout(cutOff);
    },
  };
}

/** Any origin is safe by default because credentials travel in a header, never in a cookie. */
function setCommonHeaders({ headers: { origin } }: IncomingMessage, response: ServerResponse, origins: string[]): void {
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('cache-control', 'no-store');
  if (origin === undefined) return;
  response.setHeader('vary', 'Origin');
  if (origins.includes('*') || origins.includes(origin)) {
    response.setHeader('access-control-allow-origin', origins.includes('*') ? '*' : origin);
    response.setHeader('access-control-expose-headers', 'Content-Disposition, Retry-After');
  }
}

function answerOtherMethod(request: IncomingMessage, response: ServerResponse, allowed: string): void {
  response.setHeader('allow', allowed);
  if (request.method === 'OPTIONS') {
    response.writeHead(204, {
      'access-control-allow-methods': allowed,
      'access-control-allow-headers': request.headers['access-control-request-headers'] ?? '',
      'access-control-max-age': '7200',
    });
    response.end();
  } else {
    sendJson(response, 405, { code: 'METHOD_NOT_ALLOWED', message: `This route takes ${allowed}.` });
  }
}
