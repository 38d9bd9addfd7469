import { expect, it } from 'vitest';
import { Api } from '../support/api.js';
import { useService } from '../support/service.js';
import { get, idsOf, LARGE, numbered } from './replies.js';

const service = useService();
const PATH = '/api/audit-logs';

async function userWith(events) {
  const tenant = await service.tenant();
  await tenant.write.recordAll(events.map((event) => ({ userId: 'u1', ...event })));
  return { tenant, me: await tenant.user('u1', { role: 'admin' }) };
}

async function page(me: Api, query: string) {
  const { logs, ...rest } = (await get(me, `${PATH}?${query}`)).body.data;
  return { ids: idsOf(logs), ...rest };
}

it("lists only the caller's own events, even for an admin, in FlowMaestro's shape", async () => {
  const resource = { resourceType: 'workflow', resourceId: 'w1', resourceName: 'Digest' };
  const details = { description: 'Ran it', status: 'PENDING', ip: '203.0.113.7', userAgent: 'Firefox', data: { n: 1 } };
  const { me } = await userWith([...numbered(1, { ...resource, ...details }), { action: 'create', userId: 'u2' }]);
  const log = {
    id: 'e0',
    user_id: 'u1',
    action_type: 'update',
    resource_type: 'workflow',
    resource_id: 'w1',
    resource_name: 'Digest',
    description: 'Ran it',
    status: 'pending',
    metadata: { n: 1 },
    ip_address: '203.0.113.7',
    user_agent: 'Firefox',
    created_at: '2026-03-03T10:00:00.000Z',
  };
  expect((await get(me, `${PATH}?user_id=u2`)).body).toEqual({
    success: true,
    data: { logs: [log], total: 1, page: 1, pageSize: 50, hasMore: false },
  });
});

it('pages by offset', async () => {
  const { me } = await userWith(numbered(5));
  const common = { total: 5, pageSize: 2 };
  expect(await page(me, 'limit=2')).toEqual({ ...common, ids: ['e4', 'e3'], page: 1, hasMore: true });
  expect(await page(me, 'limit=2&offset=3')).toEqual({ ...common, ids: ['e1', 'e0'], page: 2, hasMore: false });
  expect(await page(me, 'limit=2&offset=80')).toEqual({ ...common, ids: [], page: 41, hasMore: false });
});

it('fills a page of large events, so that the next offset skips none', async () => {
  const { me } = await userWith(numbered(9, { data: LARGE }));
  const ids = idsOf(numbered(9)).reverse();
  expect(await page(me, 'limit=7&offset=1')).toMatchObject({ ids: ids.slice(1, 8), total: 9, hasMore: true });
  expect(await page(me, 'offset=1')).toMatchObject({ ids: ids.slice(1), hasMore: false });
});

it('filters by each of its parameters', async () => {
  const events = numbered(3, { resourceType: 'workflow', resourceId: 'w1' });
  Object.assign(events[1], {
    action: 'test',
    resourceType: 'agent',
    resourceId: 'a1',
    resourceName: 'José',
    status: 'FAILURE',
  });
  const { me } = await userWith(events);
  for (const query of [
    'action_type=test&status=',
    'resource_type=agent',
    'resource_id=a1',
    'status=failure',
    'search=jose',
    'start_date=2026-03-03T10:01:00Z&end_date=2026-03-03T10:01:00Z',
  ]) {
    expect(await page(me, query), query).toMatchObject({ ids: ['e1'], total: 1 });
  }
});

it("counts the caller's own events of the last days", async () => {
  const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString();
  const { me } = await userWith([
    { action: 'create', resourceType: 'workflow', created: daysAgo(1) },
    { action: 'create', resourceType: 'agent', status: 'FAILURE', created: daysAgo(10) },
    { action: 'delete', resourceType: 'agent', created: daysAgo(40) },
    { action: 'create', resourceType: 'agent', userId: 'u2' },
  ]);
  expect((await get(me, `${PATH}/stats`)).body).toEqual({
    success: true,
    data: {
      days: 30,
      total: 2,
      byAction: { create: 2 },
      byResourceType: { agent: 1, workflow: 1 },
      byStatus: { success: 1, failure: 1, pending: 0 },
    },
  });
  expect((await get(me, `${PATH}/stats?days=7`)).body.data.total).toBe(1);
  expect((await get(me, `${PATH}/stats?days=999999999`)).body.data.total).toBe(3);
});

it("refuses with FlowMaestro's error body", async () => {
  const { me, tenant } = await userWith([]);
  const failure = (status, code, naming) => ({
    status,
    body: { success: false, error: expect.stringMatching(naming), details: { code } },
  });
  for (const query of ['?status=ok', '?offset=-1', '?start_date=soon', '/stats?days=0']) {
    expect(await get(me, PATH + query)).toEqual(failure(400, 'BAD_USER_INPUT', `^${/(\w+)=/.exec(query)[1]}`));
  }
  for (const path of [PATH, `${PATH}/stats`]) {
    expect(await get(new Api(service.url), path)).toEqual(failure(401, 'UNAUTHENTICATED', 'Bearer'));
    expect(await get(tenant.admin, path)).toEqual(failure(403, 'FORBIDDEN', "user's token"));
  }
  await tenant.update({ auditLogEnabled: false });
  expect(await get(me, PATH)).toEqual(failure(402, 'FEATURE_DISABLED', 'plan'));
});
