import type { StoredEvent } from '../../log/stored-event.js';
import type { Route } from '../exchange.js';
import { sendFullPage } from './full-page.js';
import { QueryString } from './query-string.js';

const PATH = '/api/v1/audit-logs';
const DEFAULT_LIMIT = 100;

export const farmRoute: Route = {
  path: PATH,
  methods: ['GET'],
  handle(exchange) {
    const query = new QueryString(exchange);
    const filter = {
      resourceType: query.list('resourceType'),
      resourceId: query.list('resourceId'),
      userId: query.list('actorId'),
    };
    return sendFullPage(exchange, { permission: 'read', filter, limit: query.limit(DEFAULT_LIMIT), present });
  },
  formatError: ({ code, message }, status) => ({
    status,
    body: { statusCode: status, timestamp: new Date(), path: PATH, message, errorCode: code },
  }),
};

function present(event: StoredEvent): object {
  // Farm never leaves the actor empty. Its documentation calls the field `actor`, and its code `actorUsername`.
  const actor = event.userName ?? event.userEmail ?? event.userId ?? 'system';
  return {
    id: event.id,
    actor,
    actorUsername: actor,
    actorId: event.userId ?? 'system',
    action: event.action,
    resourceType: event.resourceType,
    resourceId: event.resourceId,
    payload: event.data,
    organizationId: event.platformId,
    createdAt: event.created,
    updatedAt: event.created,
  };
}
