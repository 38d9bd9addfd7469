import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { beforeAll, describe, expect, test } from 'vitest';
import { idFromKey } from '../../src/http/idempotency-key.js';
import { createSession } from '../access/new-session.js';
import { CreateApiKeyDocument } from '../generated/operations.js';
import { numbered } from '../sources/replies.js';
import { Api, refusal } from '../support/api.js';
import { useService } from '../support/service.js';

const MAX_BODY = 200_000;
const service = useService({ AUDITLINE_MAX_BODY_BYTES: String(MAX_BODY), AUDITLINE_MAX_BATCH_EVENTS: '10' });
const ajv = new Ajv2020({ strictSchema: false, formats: { 'date-time': /^\d{4}-.*Z$/, int64: true } });
let description: ReturnType<typeof JSON.parse>;

beforeAll(async () => {
  const text = await (await fetch(`${service.url}/openapi.json`)).text();
  // An answer may gain fields, so the document leaves its objects open. Closed here, they catch one that it lacks.
  description = JSON.parse(text, (_, value) => (value?.properties ? { ...value, additionalProperties: false } : value));
});

function faultsOf(schema, value) {
  const validate = ajv.compile({ ...schema, components: description.components });
  return validate(value) ? [] : validate.errors;
}

/** Every reply of these tests must be one that /openapi.json describes. */
async function call(api: Api, path: string, init: RequestInit = {}) {
  const response = await api.fetch(path, init);
  const { status } = response;
  const { responses } = description.paths[path.split('?')[0]][init.method?.toLowerCase() ?? 'get'];
  const type = response.headers.get('content-type').split(';')[0];
  expect(responses).toHaveProperty([status, 'content', type]);
  const body = type === 'application/json' ? await response.json() : await response.text();
  expect(faultsOf(responses[status].content[type].schema, body)).toEqual([]);
  return { status, body };
}

const post = (api: Api, body, headers = {}) =>
  call(api, '/v1/events', { method: 'POST', headers, body: Buffer.isBuffer(body) ? body : JSON.stringify(body) });
const refused = (status: number, code: string, naming?: string) => ({ status, body: refusal(code, naming) });
const GZIP = { 'content-encoding': 'gzip' };

describe('recording', () => {
  test('an event with every described field is stored as sent, and read back the same', async () => {
    const { id: platformId, write, read } = await service.tenant();
    const input = description.components.schemas.EventInput;
    const names = Object.keys(input.properties).filter((name) => name !== 'fallbackRequestId');
    const event = {
      ...Object.fromEntries(names.map((name) => [name, `my ${name}`])),
      platformId,
      created: '2026-03-03T10:00:00.000Z',
      status: 'FAILURE',
      impersonator: { id: 'sam', email: null, name: 'Sam' },
      targets: [{ type: 'order', id: '7', name: null }],
      data: { total: 12 },
    };
    expect(faultsOf(input, event)).toEqual([]);
    const first = await post(write, event);
    expect(first).toMatchObject({ status: 201, body: { event, duplicate: false } });
    expect(await post(write, event)).toEqual({ status: 200, body: { ...first.body, duplicate: true } });
    expect(await post(write, { ...event, userId: 'other' })).toEqual(refused(409, 'CONFLICT', 'another userId'));
    expect((await call(read, '/v1/events?action=my+action')).body.events).toEqual([first.body.event]);
  });

  test('unknown fields are refused by name, and cost no other event of a batch', async () => {
    const { write, read } = await service.tenant();
    const odd = { action: 'a', user_id: 'ada', metadata: {} };
    expect(await post(write, odd)).toEqual(refused(400, 'BAD_USER_INPUT', '"user_id", "metadata"'));
    expect(await post(write, [odd, { id: 'good', action: 'a' }, 5, { action: 'a', status: 'FAILED' }])).toEqual({
      status: 422,
      body: {
        recorded: 1,
        duplicates: 0,
        ids: [null, 'good', null, null],
        rejected: [
          { index: 0, ...refusal('BAD_USER_INPUT', 'user_id') },
          { index: 2, ...refusal('BAD_USER_INPUT', 'must be an object') },
          { index: 3, ...refusal('BAD_USER_INPUT', 'FAILED') },
        ],
      },
    });
    expect(await read.events({ action: ['a'] })).toHaveLength(1);
    expect(await post(write, numbered(11))).toEqual(refused(400, 'LIMIT_EXCEEDED', 'MAX_BATCH_EVENTS'));
    expect(await call(write, '/v1/events?userId=ada', { method: 'POST', body: '{"action":"a"}' })).toEqual(
      refused(400, 'BAD_USER_INPUT', 'no parameters'),
    );
  });

  test('Idempotency-Key stores a retried event or batch once, and refuses other content', async () => {
    const { write, read } = await service.tenant();
    const key = (value) => ({ 'idempotency-key': value });
    const one = await post(write, { action: 'a' }, key('k1'));
    expect(one.body.event.id).toBe(idFromKey(one.body.event.recordedBy, 'k1', 0));
    // Pinned, since a retry may reach a newer node.
    expect(idFromKey('key:1', 'k1', 0)).toBe('6bfbeeaa-fc63-8b22-8db4-4d2e230ceb0f');
    expect((await post(write, { action: 'a' }, key('"k1"'))).body).toEqual({ ...one.body, duplicate: true });
    expect(await post(write, { action: 'b' }, key('k1'))).toEqual(refused(409, 'CONFLICT', 'Idempotency-Key'));
    expect(await post(write, { action: 'a' }, key(''))).toEqual(refused(400, 'BAD_USER_INPUT', 'empty'));

    const batch = [{ action: 'a' }, { action: 'a' }, { action: 'a', id: 'own' }];
    const replies = await Promise.all([1, 2, 3].map(() => post(write, batch, key('k2'))));
    expect(replies.reduce((sum, { body }) => sum + body.recorded, 0)).toBe(3);
    for (const { status, body } of replies) expect([status, body.ids]).toEqual([200, replies[0].body.ids]);
    expect(replies[0].body.ids[2]).toBe('own');
    expect(await read.events({ action: ['a', 'b'] })).toHaveLength(4);
  });

  test('two credentials that choose the same Idempotency-Key both get their event stored', async () => {
    const { write, operator, read } = await service.tenant();
    for (const api of [write, operator]) await post(api, { action: 'a' }, { 'idempotency-key': 'order-1042' });
    expect(await read.events({ action: ['a'] })).toHaveLength(2);
  });

  test("fallbackRequestId is taken as a header's id is by the client", async () => {
    const { write, update } = await service.tenant();
    const stored = async (id: string, fallbackRequestId: string) =>
      (await post(write, { id, action: 'a', fallbackRequestId }, { 'x-request-id': 'of the sender' })).body;
    expect(await stored('1', 'first')).toMatchObject({ event: { requestId: 'first' } });
    expect(await stored('1', 'second')).toMatchObject({ event: { requestId: 'first' }, duplicate: true });
    expect(await stored('2', 'x'.repeat(300))).toMatchObject({ event: { requestId: null } });
    await update({ inferEnvelope: false });
    expect(await stored('3', 'first')).toMatchObject({ event: { requestId: null } });
  });

  test('a gzipped body is read, and limited by what it inflates to', async () => {
    const { write } = await service.tenant();
    const zipped = (text: string) => gzipSync(JSON.stringify([{ action: 'a', data: { text } }]));
    for (const text of ['small', 'x '.repeat(50_000), randomBytes(70_000).toString('hex')]) {
      expect(await post(write, zipped(text), GZIP)).toMatchObject({ status: 200, body: { recorded: 1 } });
    }
    expect(await post(write, zipped('x'.repeat(MAX_BODY)), GZIP)).toEqual(refused(413, 'LIMIT_EXCEEDED'));
    expect(await post(write, zipped('cut').subarray(0, -9), GZIP)).toEqual(refused(400, 'BAD_USER_INPUT', 'gzip'));
    expect(await post(write, {}, { 'content-encoding': 'br' })).toEqual(refused(400, 'BAD_USER_INPUT', 'gzip'));
    // Not 413 or a parser's error: without a credential, inflating stops at 64 KiB.
    const anonymous = new Api(service.url);
    expect(await post(anonymous, gzipSync('x'.repeat(MAX_BODY + 1)), GZIP)).toEqual(refused(401, 'UNAUTHENTICATED'));
  });

  test('a RECORD key learns nothing that it did not send, and other credentials are refused', async () => {
    const { operator, write, read } = await service.tenant();
    const input = { name: 'r', scopes: ['RECORD' as const] };
    const recorder = new Api(
      service.url,
      (await operator.request(CreateApiKeyDocument, { input })).createApiKey.secret,
    );
    await write.request('mutation { upsertUser(input: {id: "ada", email: "ada@example.com"}) { id } }');
    const event = { action: 'a', userId: 'ada' };
    expect((await post(recorder, event)).body.event).toMatchObject({ sequence: 0, userEmail: null });
    expect((await post(write, event)).body.event).toMatchObject({ userEmail: 'ada@example.com' });
    expect(await call(recorder, '/v1/events')).toEqual(refused(403, 'FORBIDDEN'));
    expect(await post(read, [])).toEqual(refused(403, 'FORBIDDEN'));
    expect(await post(write, { ...event, platformId: 'other' })).toEqual(refused(403, 'FORBIDDEN'));
    expect(await post(new Api(service.url), { odd: 1 })).toEqual(refused(401, 'UNAUTHENTICATED'));
  });
});

describe('reading', () => {
  test('pages follow a query to its end', async () => {
    const { write, read } = await service.tenant();
    await post(
      write,
      numbered(10).map((event, at) => ({ ...event, data: { at } })),
    );
    const pages = [];
    for (let page = { endCursor: '', hasNextPage: true }; page.hasNextPage; ) {
      const parameters = new URLSearchParams({ query: 'data.at:>4', first: '2', after: page.endCursor });
      const { body } = await call(read, `/v1/events?${parameters}`);
      pages.push(body.events.map(({ id }) => id));
      page = body;
    }
    expect(pages).toEqual([['e9', 'e8'], ['e7', 'e6'], ['e5']]);
    expect((await call(read, '/v1/events?userId=nobody')).body).toEqual({
      events: [],
      hasNextPage: false,
      endCursor: null,
    });
  });

  test('faulty parameters and a disabled plan are refused with their cause', async () => {
    const { read, update } = await service.tenant();
    expect(await call(read, '/v1/events?first=0')).toEqual(refused(400, 'BAD_USER_INPUT', 'first'));
    expect(await call(read, '/v1/events?first=1001')).toEqual(refused(400, 'LIMIT_EXCEEDED', 'first'));
    expect(await call(read, '/v1/events?after=x')).toEqual(refused(400, 'BAD_USER_INPUT', 'after'));
    await update({ auditLogEnabled: false });
    expect(await call(read, '/v1/events')).toEqual(refused(402, 'FEATURE_DISABLED'));
  });

  test('a filter in the body of a GET is refused, not ignored', async () => {
    const { read } = await service.tenant();
    const headers = { ...read.headers, 'content-length': 10 };
    const [response] = await once(request(`${read.url}/v1/events`, { headers }).end('userId=ada'), 'response');
    expect(await json(response)).toEqual(refusal('BAD_USER_INPUT', 'no body'));
  });

  test("a viewer session's page and node are recorded as readings", async () => {
    const { write, admin } = await service.tenant();
    await post(write, { id: 'e', action: 'a' });
    const { auditEvent } = await admin.request('{ auditEvent(id: "e") { ... on Node { nodeId } } }');
    await call(await createSession(admin, { user: { id: 'pager' } }), '/v1/events?action=a');
    const fetcher = await createSession(admin, { user: { id: 'fetcher' } });
    await fetcher.request('query ($nodeId: ID!) { node(nodeId: $nodeId) { nodeId } }', auditEvent);
    expect(await admin.events({ userId: ['pager', 'fetcher'] })).toMatchObject([
      { userId: 'fetcher', data: { eventId: 'e' } },
      { userId: 'pager', data: { filter: { action: ['a'] } } },
    ]);
  });

  test.each(['/v1/events', '/v1/export'])('%s takes exactly the described parameters', async (path) => {
    const { read } = await service.tenant();
    const names = description.paths[path].get.parameters.filter((one) => one.in === 'query').map(({ name }) => name);
    const reply = await call(read, `${path}?user=ada`);
    expect(reply).toEqual(refused(400, 'BAD_USER_INPUT', '"user"'));
    expect(/Use (.*);/.exec(reply.body.message)[1].split(', ').sort()).toEqual(names.sort());
  });

  test('the export comes in each described format', async () => {
    const { read } = await service.tenant();
    const { schema } = description.paths['/v1/export'].get.parameters.find(({ name }) => name === 'format');
    const replies = await Promise.all(schema.enum.map((format) => call(read, `/v1/export?format=${format}`)));
    expect(replies.map(({ body }) => body.slice(0, 5))).toEqual(['{"id"', 'id,cr']);
  });
});
