import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Admission } from '../access/admission.js';
import type { Budget } from '../access/budget.js';
import type { Caller } from '../access/caller.js';
import type { Logger } from '../foundation/logger.js';
import type { Metrics } from '../foundation/metrics.js';
import type { PublicError } from '../foundation/reporting.js';
import type { Limits, Settings } from '../foundation/settings.js';
import type { ResolverServices } from '../graphql/context.js';
import type { BatchThreads } from '../ingest/batches/batch-threads.js';
import type { Monitor } from '../monitoring/monitor.js';
import type { Exporter } from '../transfer/exporter.js';

const STALLED_MS = 10_000;

/** All that a route can reach. */
export interface RouteServices extends ResolverServices {
  admission: Admission;
  batchThreads: BatchThreads;
  exporter: Exporter;
  monitor: Monitor;
}

export interface HttpParts {
  services: RouteServices;
  settings: Settings;
  logger: Logger;
  metrics: Metrics;
}

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  /** Without the base path and the query. */
  path: string;
  /** What follows the question mark, undecoded. */
  query: string;
  caller: Caller;
  services: RouteServices;
  limits: Limits;
  logger: Logger;
}

export interface Route {
  /** A path that ends in `*` matches any rest. */
  path: string;
  methods: readonly string[];
  handle(exchange: Exchange): Promise<void> | void;
  /** Replaces the usual status and `{ code, message }` body for an error that `handle` throws. */
  formatError?(error: PublicError, status: number): { status: number; body: unknown };
}

/** The request's budget, which lasts until its answer has been sent. `bytes` is the size of its body. */
export async function budgetOf({ caller, request, response, services }: Exchange, bytes = 0): Promise<Budget> {
  if (caller.budget) return caller.budget;
  const budget = await services.admission.budgetFor(caller, bytes, request.socket);
  caller.budget = budget;
  if (response.closed) budget.close();
  else response.once('close', () => budget.close());
  return budget;
}

/** An answer counts against its platform until it is taken, so a client that takes none of it must not keep others waiting. */
export function limitStalling(response: ServerResponse, budget: Budget): void {
  response.setTimeout(STALLED_MS, () => {
    if (response.writableLength > 0 && budget.isInTheWay) response.destroy();
    else response.setTimeout(STALLED_MS);
  });
}

/** Runs a route as one of its platform's reads. */
export function withinBudget(route: Route): Route {
  return {
    ...route,
    async handle(exchange) {
      const budget = await budgetOf(exchange);
      await budget.startReading();
      limitStalling(exchange.response, budget);
      await route.handle(exchange);
      budget.answered(exchange.response.writableLength);
    },
  };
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
