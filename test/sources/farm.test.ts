import { expect, it } from 'vitest';
import { Api, OPERATOR_TOKEN } from '../support/api.js';
import { useService } from '../support/service.js';
import { get, idsOf, LARGE, numbered } from './replies.js';

const service = useService();
const PATH = '/api/v1/audit-logs';

it("answers an admin with a bare array in Farm's shape", async () => {
  const { id, write, user } = await service.tenant();
  const payload = { before: null, after: { name: 'my-service' } };
  const created = '2025-01-01T00:00:00.000Z';
  const common = { action: 'CREATE', resourceType: 'Component', resourceId: 'c1' };
  await write.recordAll([
    { ...common, id: 'by-system', created },
    { ...common, id: 'by-jane', created, userId: 'u1', userName: 'jane.doe', data: payload },
  ]);
  const admin = (await user('u2', { role: 'admin' })).with({ 'x-organization-id': id });
  const row = { ...common, organizationId: id, createdAt: created, updatedAt: created };
  expect((await get(admin, `${PATH}?resourceType=Component`)).body).toEqual([
    { ...row, id: 'by-jane', actor: 'jane.doe', actorUsername: 'jane.doe', actorId: 'u1', payload },
    { ...row, id: 'by-system', actor: 'system', actorUsername: 'system', actorId: 'system', payload: {} },
  ]);
});

it('filters by resource and actor, and returns 100 by default', async () => {
  const { write, read } = await service.tenant();
  await write.recordAll(numbered(110).map((event, n) => ({ ...event, resourceId: `r${n % 50}`, userId: `u${n % 3}` })));
  expect((await get(read, PATH)).body).toHaveLength(100);
  expect(idsOf((await get(read, `${PATH}?resourceId=r1&limit=2`)).body)).toEqual(['e101', 'e51']);
  expect(idsOf((await get(read, `${PATH}?resourceId=r1&actorId=u0`)).body)).toEqual(['e51']);
  expect((await get(read, `${PATH}?actorId=nobody`)).body).toEqual([]);
});

it('returns as many large events as were asked for', async () => {
  const { write, read } = await service.tenant();
  await write.recordAll(numbered(12, { data: LARGE, userId: 'u1' }));
  const newestFirst = idsOf(numbered(12)).reverse();
  expect(idsOf((await get(read, `${PATH}?actorId=u1`)).body)).toEqual(newestFirst);
  expect(idsOf((await get(read, `${PATH}?actorId=u1&limit=11`)).body)).toEqual(newestFirst.slice(0, 11));
});

it('scopes by X-Organization-Id, and never outside the credential', async () => {
  const [one, other] = [await service.tenant(), await service.tenant()];
  const header = { 'x-organization-id': one.id };
  const { body } = await get(new Api(service.url, OPERATOR_TOKEN, header), PATH);
  expect(new Set(body.map(({ organizationId }) => organizationId))).toEqual(new Set([one.id]));
  expect((await get(other.read.with(header), PATH)).status).toBe(403);
});

it("refuses with Farm's error body", async () => {
  const { read, user } = await service.tenant();
  const failure = (status, errorCode, naming) => ({
    status,
    body: {
      statusCode: status,
      errorCode,
      path: PATH,
      timestamp: expect.any(String),
      message: expect.stringContaining(naming),
    },
  });
  expect(await get(new Api(service.url), PATH)).toEqual(failure(401, 'UNAUTHENTICATED', 'Bearer'));
  expect(await get(await user('u1', { role: 'user' }), PATH)).toEqual(failure(403, 'FORBIDDEN', 'admin'));
  expect(await get(read, `${PATH}?limit=-1`)).toEqual(failure(400, 'BAD_USER_INPUT', 'limit'));
  expect(await get(read, `${PATH}?limit=5000`)).toEqual(failure(400, 'LIMIT_EXCEEDED', 'MAX_PAGE_SIZE'));
});
