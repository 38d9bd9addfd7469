import { describe, expect, it } from 'vitest';
import { Api, OPERATOR_TOKEN, signToken } from '../support/api.js';
import { useService } from '../support/service.js';
import { get, idsOf, LARGE, numbered } from './replies.js';

const service = useService({ AUDITLINE_MAX_BODY_BYTES: '8000000' });
const PATH = '/v1/audit-events';

const STREAMED = {
  id: 'V1StGXR8Z5jdHi6BmyT0a',
  created: '2026-03-03T10:00:00.000Z',
  updated: '2026-03-03T10:00:00.000Z',
  platformId: 'their-platform',
  projectId: 'proj_1',
  projectDisplayName: 'Marketing',
  userId: 'user_1',
  userEmail: 'ada@example.com',
  action: 'flow.created',
  ip: '203.0.113.42',
  data: { flow: { id: 'flow_1' } },
};

async function post(api: Api, body: unknown, path = PATH) {
  const response = await api.fetch(path, {
    method: 'POST',
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  return { status: response.status, body: await response.json() };
}

const failure = (status, code, naming = '') => ({
  status,
  body: { code, params: { message: expect.stringContaining(naming) } },
});

describe('GET', () => {
  it.each([PATH, `/api${PATH}`])("gives back at %s what was streamed, under the key's platform", async (path) => {
    const { id, write, read } = await service.tenant();
    expect(await post(write, STREAMED, path)).toEqual({
      status: 200,
      body: { recorded: 1, duplicates: 0, rejected: [] },
    });
    expect((await get(read, `${path}?action=flow.created`)).body).toEqual({
      data: [{ ...STREAMED, platformId: id }],
      next: null,
      previous: null,
    });
  });

  it('pages forward and back with one cursor parameter', async () => {
    const { write, read } = await service.tenant();
    await write.recordAll(numbered(5, { created: STREAMED.created }));
    const page = async (cursor) => (await get(read, `${PATH}?action=update&limit=2&cursor=${cursor}`)).body;
    const first = await page('');
    const second = await page(first.next);
    const third = await page(second.next);
    expect([first, second, third].map(({ data }) => idsOf(data))).toEqual([['e4', 'e3'], ['e2', 'e1'], ['e0']]);
    expect([first.previous, third.next]).toEqual([null, null]);
    expect(await page(third.previous)).toEqual(second);
    expect(await page(second.previous)).toEqual(first);
  });

  it('returns 50 by default, and no cursors with an empty page', async () => {
    const { write, read } = await service.tenant();
    await write.recordAll(numbered(60));
    expect((await get(read, PATH)).body.data).toHaveLength(50);
    expect((await get(read, `${PATH}?userId=nobody`)).body).toEqual({ data: [], next: null, previous: null });
  });

  it('filters by lists in every spelling, and by inclusive dates', async () => {
    const { write, read } = await service.tenant();
    await write.recordAll(
      numbered(4).map((event, n) => ({ ...event, action: `a${n}`, projectId: `p${n}`, userId: `u${n}` })),
    );
    for (const query of [
      'action=a1&action=a2',
      'action[]=a1&action[]=a2&createdAfter=&userId=',
      'projectId%5B0%5D=p1&projectId%5B1%5D=p2',
      'createdAfter=2026-03-03T10:01:00Z&createdBefore=2026-03-03T11:02:00%2B01:00',
    ]) {
      expect(idsOf((await get(read, `${PATH}?${query}`)).body.data), query).toEqual(['e2', 'e1']);
    }
    expect(idsOf((await get(read, `${PATH}?userId=u3`)).body.data)).toEqual(['e3']);
  });

  it('continues a page of large events that ended early', async () => {
    const { write, read } = await service.tenant();
    await write.recordAll(numbered(7, { data: LARGE }));
    const first = (await get(read, `${PATH}?action=update`)).body;
    const second = (await get(read, `${PATH}?action=update&cursor=${first.next}`)).body;
    expect(first.data.length).toBeLessThan(7);
    expect(idsOf([...first.data, ...second.data])).toEqual(idsOf(numbered(7)).reverse());
  });

  it('names the parameter at fault', async () => {
    const { read } = await service.tenant();
    for (const query of [
      'limit=0',
      'limit=ten',
      'limit=1&limit=2',
      'cursor=x',
      'cursor=prev.',
      'createdAfter=03/04/2026',
    ]) {
      const { status, body } = await get(read, `${PATH}?${query}`);
      expect([status, body.code, /^\w+/.exec(body.params.message)[0]]).toEqual([
        400,
        'VALIDATION',
        query.split('=')[0],
      ]);
    }
    expect(await get(read, `${PATH}?limit=1001`)).toEqual(failure(400, 'LIMIT_EXCEEDED', 'limit is 1001'));
  });

  it("refuses with Activepieces' statuses and codes", async () => {
    const tenant = await service.tenant();
    const other = await service.tenant();
    const member = new Api(service.url, await signToken({ id: 'u1', type: 'USER', platform: { id: tenant.id } }));
    expect(await get(new Api(service.url), PATH)).toEqual(failure(401, 'INVALID_BEARER_TOKEN'));
    expect(await get(member, PATH)).toEqual(failure(403, 'AUTHORIZATION'));
    expect(await get(other.read.with({ 'x-platform-id': tenant.id }), PATH)).toEqual(failure(403, 'AUTHORIZATION'));
    await tenant.update({ auditLogEnabled: false });
    expect(await get(tenant.read, PATH)).toEqual(failure(402, 'FEATURE_DISABLED'));
    expect((await post(tenant.write, STREAMED)).status).toBe(200);
  });
});

describe('POST', () => {
  it("uses the body's platform only when neither the credential nor a header names one", async () => {
    const [named, inBody] = [await service.tenant(), await service.tenant()];
    await post(named.write, { id: 'by-key', action: 'update', platformId: inBody.id });
    await post(named.operator, { id: 'by-header', action: 'update', platformId: inBody.id });
    await post(new Api(service.url, OPERATOR_TOKEN), { id: 'by-body', action: 'update', platformId: inBody.id });
    expect(idsOf(await named.read.events({ action: ['update'] }))).toEqual(['by-header', 'by-key']);
    expect(idsOf(await inBody.read.events({ action: ['update'] }))).toEqual(['by-body']);
  });

  it('keeps an event with unknown, null or oddly typed extras', async () => {
    const { write, read } = await service.tenant();
    const extras = { workspace: { id: 1 }, status: 'RUNNING', description: { en: 'x' }, userId: null, imported: true };
    await post(write, [
      { ...STREAMED, ...extras },
      { action: 'flow.created', status: 'failure', description: 'Ours' },
    ]);
    expect(await read.events({ action: ['flow.created'] })).toMatchObject([
      { status: 'FAILURE', description: 'Ours' },
      { id: STREAMED.id, status: 'PENDING', description: null, userId: null },
    ]);
  });

  it("understands other systems' names and words, and keeps and names what is left", async () => {
    const { write, read } = await service.tenant();
    const reply = await post(write, [
      { id: 'a', action: 'run', status: 'FAILED', user_id: 'u1', metadata: { n: 1 } },
      { id: 'b', action: 'run', success: false, userId: 'u1', actorId: 'u2', repo: 'api', data: { repo: 'web' } },
      { id: 'c', action: 'run', status: 'RUNNING', timestamp: 'soon' },
    ]);
    expect(reply.body).toEqual({
      recorded: 3,
      duplicates: 0,
      rejected: [],
      keptInData: ['status', 'success', 'actorId', 'repo', 'timestamp'],
    });
    const events = (await read.events({ action: ['run'] })).reverse();
    expect(events.map(({ status, userId, data }) => [status, userId, data])).toEqual([
      ['FAILURE', 'u1', { n: 1, status: 'FAILED' }],
      ['FAILURE', 'u1', { repo: 'web', _repo: 'api', success: false, actorId: 'u2' }],
      ['PENDING', null, { status: 'RUNNING', timestamp: 'soon' }],
    ]);
    expect(await post(write, { action: 'run', created: 'soon' })).toEqual(failure(400, 'VALIDATION', 'created'));
  });

  it('stores a repeat once, and refuses other content under the same id', async () => {
    const { write } = await service.tenant();
    await post(write, STREAMED);
    expect((await post(write, STREAMED)).body).toEqual({ recorded: 0, duplicates: 1, rejected: [] });
    expect(await post(write, { ...STREAMED, userId: 'other' })).toEqual(failure(409, 'CONFLICT', 'userId'));
  });

  it('stores the good events of an array and answers 422 with the others', async () => {
    const { write, read } = await service.tenant();
    const [first, last] = numbered(2);
    const { status, body } = await post(write, [first, { data: {} }, 7, { action: 'auditline.key.created' }, last]);
    expect([status, body.recorded, body.params.message]).toEqual([422, 2, expect.stringContaining('3 of 5')]);
    expect(body.rejected.map(({ index, code }) => `${index} ${code}`)).toEqual([
      '1 BAD_USER_INPUT',
      '2 BAD_USER_INPUT',
      '3 FORBIDDEN',
    ]);
    expect(idsOf(await read.events({ action: ['update'] }))).toEqual(['e1', 'e0']);
  });

  it('refuses a bad body, and any credential without the WRITE scope', async () => {
    const { write, admin, user } = await service.tenant();
    expect(await post(write, '{"action":')).toEqual(failure(400, 'VALIDATION', 'not valid JSON'));
    expect(await post(write, {})).toEqual(failure(400, 'VALIDATION', 'action'));
    expect(await post(write, numbered(9, { data: LARGE }))).toEqual(failure(413, 'LIMIT_EXCEEDED', 'BODY_BYTES'));
    expect(await post(new Api(service.url), STREAMED)).toEqual(failure(401, 'INVALID_BEARER_TOKEN'));
    expect(await post(admin, STREAMED)).toEqual(failure(403, 'AUTHORIZATION', 'WRITE'));
    expect(await post(await user('u1', { role: 'admin' }), [])).toEqual(failure(403, 'AUTHORIZATION', 'WRITE'));
  });
});
