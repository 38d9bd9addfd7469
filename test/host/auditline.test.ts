import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { createAuditline, defineActions } from '../../src/index.js';
import { clientFor } from '../client/clients.js';
import { EventCreatedDocument } from '../generated/operations.js';
import { Api, refusal, TEST_SETTINGS } from '../support/api.js';
import { createTestDatabase, queryOnce } from '../support/database.js';
import { eventually, overWebSocket } from '../support/subscribers.js';
import { startTcpProxy } from '../support/tcp-proxy.js';

async function embed(options = {}) {
  const database = await createTestDatabase();
  onTestFinished(() => database.drop());
  const proxy = await startTcpProxy(database.url);
  const failures = [];
  const auditline = await createAuditline({
    databaseUrl: proxy.url,
    settings: { ...TEST_SETTINGS, AUDITLINE_LOG_LEVEL: 'silent' },
    onError: (error, event) => failures.push({ code: error.code, event }),
    ...options,
  });
  onTestFinished(auditline.close);
  const stored = () =>
    queryOnce(
      database.url,
      `SELECT action, data, ip FROM audit_event WHERE action NOT LIKE 'auditline.%' ORDER BY sequence`,
    );
  return { auditline, bus: auditline.applicationEvents, proxy, failures, stored };
}

async function host(listener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

test("the handler serves the API under a base path, beside the host's own routes", async () => {
  const { auditline } = await embed({ basePath: '/audit' });
  const { server, url } = await host((request, response) =>
    auditline.handler(request, response, () => response.end('host')),
  );
  server.on('upgrade', auditline.upgrade);
  const { secret } = await auditline.createApiKey({ name: 'reader', scopes: ['READ'] });
  const api = new Api(`${url}/audit`, secret);
  const subscriber = overWebSocket(api, EventCreatedDocument, { afterSequence: 0, filter: { name: ['FLOW_CREATED'] } });

  const { event } = await auditline.record({ action: 'flow.created', data: { flow: { id: 'f' } } });
  expect(event).toMatchObject({ platformId: 'default', recordedBy: 'host', resourceId: 'f' });
  expect(await api.events({ resourceId: ['f'] })).toMatchObject([event]);
  await eventually(() => subscriber.received).toMatchObject([event]);
  for (const path of ['/graphql', '/auditor/graphql', '/audit/other'])
    expect(await (await fetch(url + path)).text()).toBe('host');
  await expect(auditline.record({ action: 'a', platformId: 'nowhere' })).rejects.toMatchObject(
    refusal('BAD_USER_INPUT', 'nowhere'),
  );
});

test("the handler takes a body that the host's middleware has already parsed", async () => {
  const { auditline } = await embed();
  const { url } = await host(async (request, response) => {
    request.body = JSON.parse(Buffer.concat(await request.toArray()));
    auditline.handler(request, response);
  });
  expect(await new Api(url).request('{ __typename }')).toEqual({ __typename: 'Query' });
});

test('the bus keeps the order and the payload of the moment, and is flushed on close', async () => {
  const { auditline, bus, stored, failures } = await embed();
  const data = { step: 0 };
  for (; data.step < 1200; data.step++) bus[data.step % 2 ? 'userEvent' : 'workerEvent']({ action: 'a', data });
  await auditline.close();
  expect((await stored()).map((row) => row.data.step)).toEqual(Array.from({ length: 1200 }, (_, step) => step));
  bus.workerEvent({ action: 'late' });
  expect(failures).toMatchObject([{ code: 'CLOSED', event: { action: 'late' } }]);
});

test('a user event takes its address from the request', async () => {
  const { bus, stored } = await embed();
  const { url } = await host((request, response) => response.end(bus.userEvent({ action: 'a' }, request)));
  await fetch(url, { headers: { 'x-forwarded-for': '203.0.113.9' } });
  await bus.flush();
  expect(await stored()).toMatchObject([{ ip: '127.0.0.1' }]);
});

test('the bus never throws: each faulty event goes to the callback, even one that throws itself', async () => {
  const codes = [];
  const { bus, stored } = await embed({
    onError(error) {
      codes.push(error.code);
      throw new Error('a careless callback');
    },
  });
  const circular = {};
  circular.self = circular;
  for (const event of [null, { action: 'a', data: circular }, {}, { action: 'a', userId: {} }, { action: 'good' }])
    bus.userEvent(event);
  await bus.flush();
  expect(codes).toEqual(['BAD_USER_INPUT', 'LIMIT_EXCEEDED', 'BAD_USER_INPUT', 'BAD_USER_INPUT']);
  expect(await stored()).toMatchObject([{ action: 'good' }]);
});

test('the bus holds events through a database outage', async () => {
  const { auditline, bus, proxy, stored, failures } = await embed();
  proxy.cut();
  bus.workerEvent({ action: 'held' });
  for (const _attempt of [1, 2, 3])
    await expect(auditline.record({ action: 'a' })).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  proxy.restore();
  await bus.flush();
  expect([await stored(), failures]).toMatchObject([[{ action: 'held' }], []]);
});

test("the application's own actions are worded and checked, and a Fetch request gives its origin", async () => {
  const invalid = [];
  const schema = z.object({ amount: z.number() }).refine(async () => true);
  const { auditline, bus, failures } = await embed({
    actions: defineActions({ 'invoice.paid': { schema, summary: ({ amount }) => `Paid ${amount}` } }),
    onInvalid: (error, event) => invalid.push([error.message, event.data]),
    settings: { ...TEST_SETTINGS, AUDITLINE_LOG_LEVEL: 'silent', AUDITLINE_TRUSTED_PROXIES: 'loopback' },
  });
  const headers = { 'user-agent': 'Firefox', 'x-request-id': 'req-1', 'x-forwarded-for': '203.0.113.9' };
  const request = new Request('http://127.0.0.1/', { headers });
  const targets = [{ type: 'customer', id: 'c1' }];
  const event = { action: 'invoice.paid', actorType: 'user', impersonator: { id: 'staff7' }, targets };
  bus.userEvent({ ...event, data: { amount: 1 } }, request);
  targets[0].id = 'c2';
  bus.userEvent({ ...event, data: { password: 'hunter2' } }, { headers: request.headers, ip: '127.0.0.1' });
  await bus.flush();
  await auditline.record({ ...event, data: { amount: 3 } });

  const { url } = await host(auditline.handler);
  const { secret } = await auditline.createApiKey({ name: 'reader', scopes: ['READ'] });
  const stored = [];
  for await (const found of clientFor(new Api(url, secret)).list({ filter: { action: 'invoice.paid' } }))
    stored.unshift(found);
  expect(stored).toMatchObject([
    { ...event, summary: 'Paid 1', targets: [{ id: 'c1' }], requestId: 'req-1', userAgent: 'Firefox', ip: null },
    { summary: expect.not.stringContaining('undefined'), ip: '203.0.113.9' },
    { ...event, summary: 'Paid 3' },
  ]);
  expect([failures, invalid]).toEqual([[], [[expect.stringContaining('data.amount'), { password: '[REDACTED]' }]]]);
});
