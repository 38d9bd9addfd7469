import { platformIdOf } from '../../access/access.js';
import { isRecord } from '../../catalog/json.js';
import type { PageArguments } from '../../events/reader.js';
import { summarizeBatch } from '../../events/recorder.js';
import { decodeCursor, encodeCursor } from '../../log/browsing/cursor.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { readPostedEvent } from '../../transfer/import/posted-event.js';
import { checkPostedSize } from '../../transfer/import/posted-size.js';
import { readJsonBody } from '../body.js';
import { budgetOf, type Exchange, type Route, sendJson } from '../exchange.js';
import { QueryString } from './query-string.js';

const DEFAULT_LIMIT = 50;
/** One parameter carries the cursors of both directions, so those that lead back are marked. */
const BACKWARD = 'prev.';

const CODE_OF: Record<string, string> = {
  UNAUTHENTICATED: 'INVALID_BEARER_TOKEN',
  FORBIDDEN: 'AUTHORIZATION',
  BAD_USER_INPUT: 'VALIDATION',
};

const formatError: Route['formatError'] = ({ code, message }, status) => ({
  status,
  body: { code: CODE_OF[code] ?? code, params: { message } },
});

export const activepiecesRoutes: Route[] = ['/v1/audit-events', '/api/v1/audit-events'].flatMap((path) => [
  { path, methods: ['GET'], handle: list, formatError },
  { path, methods: ['POST'], handle: record, formatError },
]);

async function list(exchange: Exchange): Promise<void> {
  const query = new QueryString(exchange);
  const filter = {
    action: query.list('action'),
    projectId: query.list('projectId'),
    userId: query.list('userId'),
    createdAfter: query.time('createdAfter'),
    createdBefore: query.time('createdBefore'),
  };
  const window = windowOf(query.text('cursor'), query.limit(DEFAULT_LIMIT));
  const page = await exchange.services.reader.page(exchange.caller, 'read', { filter, ...window });
  const [newest, oldest] = [page.events[0], page.events.at(-1)];
  sendJson(exchange.response, 200, {
    data: page.events.map(present),
    next: oldest && page.hasNextPage ? encodeCursor(oldest) : null,
    previous: newest && page.hasPreviousPage ? BACKWARD + encodeCursor(newest) : null,
  });
}

function windowOf(cursor: string | undefined, limit: number): PageArguments {
  if (cursor === undefined) return { first: limit };
  const backward = cursor.startsWith(BACKWARD);
  const position = backward ? cursor.slice(BACKWARD.length) : cursor;
  // Checked here, so that an error names the parameter that the caller sent.
  decodeCursor(position, 'cursor');
  return backward ? { last: limit, before: position } : { first: limit, after: position };
}

function present(event: StoredEvent): object {
  const { id, created, platformId, projectId, projectDisplayName, userId, userEmail, action, ip, data } = event;
  return {
    id,
    created,
    updated: created,
    platformId,
    projectId,
    projectDisplayName,
    userId,
    userEmail,
    action,
    ip,
    data,
  };
}

async function record(exchange: Exchange): Promise<void> {
  const { response, caller, services, logger, limits } = exchange;
  const platformId = platformIdOf(caller, await services.admission.authenticate(caller));
  const body = await readJsonBody(exchange);
  const events: unknown[] = Array.isArray(body) ? body : [body];
  const keptInData = new Set<string>();
  const budget = await budgetOf(exchange);
  async function read(event: unknown): Promise<unknown> {
    if (!isRecord(event)) return event;
    const infers = await services.recorder.infersEnvelope(platformId ?? event.platformId);
    return budget.run(() => {
      checkPostedSize(event, limits.eventBytes);
      return readPostedEvent(event, platformId, infers, keptInData);
    });
  }
  const outcomes = await services.recorder.recordMany(caller, events, { read });
  const summary = { ...summarizeBatch(outcomes), ...(keptInData.size > 0 && { keptInData: [...keptInData] }) };
  const [first] = summary.rejected;
  if (!first) return sendJson(response, 200, summary);

  // Event streaming neither retries nor shows the answer to anyone.
  logger.warn({ platformId, rejected: summary.rejected.length, code: first.code }, 'posted events were refused');
  if (!Array.isArray(body)) throw outcomes[0];
  // Not a 2xx, which a sender that only checks the status would take for success.
  const message = `${summary.rejected.length} of ${events.length} events were refused, and the others are stored. See "rejected".`;
  sendJson(response, 422, { code: 'VALIDATION', params: { message }, ...summary });
}
