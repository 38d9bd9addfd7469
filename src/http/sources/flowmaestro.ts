import type { EventPage } from '../../events/reader.js';
import type { Total } from '../../events/statistics.js';
import { parseStatus } from '../../log/filters/filter.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { type Exchange, type Route, sendJson } from '../exchange.js';
import { sendFullPage } from './full-page.js';
import { QueryString } from './query-string.js';

const DEFAULT_LIMIT = 50;
const DEFAULT_DAYS = 30;

const formatError: Route['formatError'] = ({ code, message }, status) => ({
  status,
  body: { success: false, error: message, details: { code } },
});

export const flowMaestroRoutes: Route[] = [
  { path: '/api/audit-logs', methods: ['GET'], handle: list, formatError },
  { path: '/api/audit-logs/stats', methods: ['GET'], handle: stats, formatError },
];

function list(exchange: Exchange): Promise<void> {
  const query = new QueryString(exchange);
  const limit = query.limit(DEFAULT_LIMIT);
  const offset = query.wholeNumber('offset', 0) ?? 0;
  const filter = {
    action: query.list('action_type'),
    resourceType: query.list('resource_type'),
    resourceId: query.list('resource_id'),
    status: query.list('status').map((status) => parseStatus(status, 'status')),
    createdAfter: query.time('start_date'),
    createdBefore: query.time('end_date'),
    search: query.text('search'),
  };
  const page = Math.floor(offset / limit) + 1;
  const envelope = {
    opening: '{"success":true,"data":{"logs":',
    closing: async ({ totalCount, hasNextPage }: EventPage) =>
      `,"total":${await totalCount()},"page":${page},"pageSize":${limit},"hasMore":${hasNextPage}}}`,
  };
  return sendFullPage(exchange, { permission: 'readOwn', filter, limit, offset, present, envelope });
}

async function stats(exchange: Exchange): Promise<void> {
  const days = new QueryString(exchange).wholeNumber('days', 1) ?? DEFAULT_DAYS;
  const statistics = await exchange.services.statistics.open(exchange.caller, 'readOwn', { days });
  const [total, actions, resourceTypes, statuses] = await Promise.all([
    statistics.total(),
    statistics.totalsBy('action'),
    statistics.totalsBy('resourceType'),
    statistics.totalsBy('status'),
  ]);
  const byStatus = countsOf(statuses.map(({ value, count }) => ({ value: value.toLowerCase(), count })));
  sendJson(exchange.response, 200, {
    success: true,
    data: {
      days,
      total,
      byAction: countsOf(actions),
      byResourceType: countsOf(resourceTypes),
      byStatus: { success: 0, failure: 0, pending: 0, ...byStatus },
    },
  });
}

function countsOf(totals: Total[]): Record<string, number> {
  return Object.fromEntries(totals.map(({ value, count }) => [value, count]));
}

function present(event: StoredEvent): object {
  return {
    id: event.id,
    user_id: event.userId,
    action_type: event.action,
    resource_type: event.resourceType,
    resource_id: event.resourceId,
    resource_name: event.resourceName,
    description: event.description,
    status: event.status.toLowerCase(),
    metadata: event.data,
    ip_address: event.ip,
    user_agent: event.userAgent,
    created_at: event.created,
  };
}
