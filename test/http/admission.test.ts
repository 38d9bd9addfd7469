import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import WebSocket from 'ws';
import { Api, refusal, SETUP_EVENTS } from '../support/api.js';
import { useService } from '../support/service.js';
import { eventually, TRANSPORTS } from '../support/subscribers.js';

const service = useService({
  AUDITLINE_MAX_BODY_BYTES: '1000000',
  AUDITLINE_MAX_EVENT_BYTES: '100000',
  AUDITLINE_MAX_PENDING_BYTES: '500000',
  AUDITLINE_STATEMENT_TIMEOUT_MS: '3000',
});
const list = (length: number, make: (at: number) => unknown) => Array.from({ length }, (_, at) => make(at));
const BATCH = 'recordEvents(inputs: $inputs) { recorded }';
const FOLLOW = 'subscription($filter: AuditEventFilter) { myAuditEventCreated(filter: $filter) { __typename } }';
const PAGE = 'query($filter: AuditEventFilter) { auditEvents(filter: $filter) { totalCount } }';

/** Sends the start of a body of 900 kB, and never the rest. */
function startBody(api: Api, declared = true) {
  const headers = {
    ...api.headers,
    'content-type': 'application/json',
    ...(declared && { 'content-length': 900_000 }),
  };
  const sent = request(`${api.url}/graphql`, { method: 'POST', headers, agent: false }).on('error', () => {});
  onTestFinished(() => void sent.destroy());
  sent.write(' '.repeat(100_000));
  return sent;
}

describe.each(Object.entries(TRANSPORTS))('over %s', (_, transport) => {
  // Coercion would find fault with these items first.
  test.each([
    [
      'AUDITLINE_MAX_BATCH_EVENTS',
      `mutation($inputs: [RecordEventInput!]!) { ${BATCH} }`,
      { inputs: list(1001, () => 1) },
    ],
    ['filter.status has more than 1000', PAGE, { filter: { status: list(1001, () => 1) } }],
    ['filter.status has more than 1000', FOLLOW, { filter: { status: list(1001, () => 1) } }],
    [
      'each use of a variable',
      `mutation($inputs: [RecordEventInput!]!) { ${list(30, (at) => `a${at}: ${BATCH}`)} }`,
      { inputs: [{ data: 'x'.repeat(50_000) }] },
    ],
  ])('variables are refused before they are coerced: %s (%#)', async (cause, query, variables) => {
    const attempt = transport((await service.tenant()).admin, query, variables);
    await eventually(() => attempt.error).toMatchObject(refusal('LIMIT_EXCEEDED', cause));
  });

  test(`a platform's users keep only so many bytes in subscriptions, and get them back`, async () => {
    const tenant = await service.tenant();
    const filter = { userId: ['ada', ...list(999, (at) => `${at}`.padEnd(200, 'x'))] };
    const query = FOLLOW.replace('filter: $filter', `filter: $filter, afterSequence: ${SETUP_EVENTS}`);
    await tenant.write.record({ action: 'a', userId: 'ada' });
    const outcome = async (api: Api, text = query) => {
      const subscriber = transport(api, text, { filter });
      await eventually(() => subscriber.error ?? subscriber.received[0]).toBeDefined();
      return subscriber;
    };
    const ada = await tenant.user('ada');
    const [first, second, third] = [await outcome(ada), await outcome(ada), await outcome(ada)];
    expect([first.error, second.error]).toEqual([undefined, undefined]);
    expect(third.error).toMatchObject(refusal('LIMIT_EXCEEDED', 'AUDITLINE_MAX_PENDING_BYTES'));
    expect((await outcome(tenant.read, query.replace('myAudit', 'audit'))).error).toBeUndefined();
    first.stop();
    await eventually(async () => (await outcome(ada)).error).toBeUndefined();
  });
});

test('JSON that would take many times its size in memory is refused, even if nothing uses it', async () => {
  const { read } = await service.tenant();
  const variables = { unused: list(300_000, () => ({})) };
  await expect(read.request('{ __typename }', variables)).rejects.toMatchObject(
    refusal('LIMIT_EXCEEDED', 'too many values'),
  );
  const attempt = TRANSPORTS.WebSocket(read, '{ __typename }', variables);
  await eventually(() => attempt.error?.code).toBe(1009);
});

test.each([true, false])(
  'an unfinished body without a credential is refused (length declared: %s)',
  async (declared) => {
    const [response] = await once(startBody(new Api(service.url), declared), 'response');
    expect(response.statusCode).toBe(401);
  },
);

test('an unfinished message without a credential closes its socket', async () => {
  const socket = new WebSocket(`${service.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  socket.send('{"type":"connection_init"}');
  await once(socket, 'message');
  socket.send(' '.repeat(100_000), { fin: false });
  expect((await once(socket, 'close'))[0]).toBe(4403);
});

test("a user's unfinished body holds up the large bodies of that platform's users alone, until it is given up", async () => {
  const [busy, quiet] = [await service.tenant(), await service.tenant()];
  const large = JSON.stringify({ query: '{ viewer { id } }' }).padEnd(100_000);
  const admissions = vi.spyOn(service.services.admission, 'budgetFor');
  onTestFinished(() => admissions.mockRestore());
  const ada = await busy.user('ada');
  const unfinished = startBody(ada);
  await eventually(() => admissions.mock.settledResults[0]?.type).toBe('fulfilled');

  const waiting = ada.post(large);
  for (const other of [busy.read, await quiet.user('ada')]) expect((await other.post(large)).status).toBe(200);
  expect((await ada.post(large.trim())).status).toBe(200);
  const refused = await waiting;
  expect([refused.status, await refused.text()]).toEqual([429, expect.stringContaining('AUDITLINE_MAX_PENDING_BYTES')]);
  unfinished.destroy();
  expect((await ada.post(large)).status).toBe(200);
});

test('a key that is revoked while its body arrives records nothing', async () => {
  const { admin, read, write } = await service.tenant();
  const admissions = vi.spyOn(service.services.admission, 'budgetFor');
  onTestFinished(() => admissions.mockRestore());
  const sent = startBody(write);
  await eventually(() => admissions.mock.settledResults[0]?.type).toBe('fulfilled');
  await admin.request(`mutation { revokeApiKey(id: "${write.keyId}") }`);
  sent.end(
    JSON.stringify({ query: 'mutation { recordEvent(input: {action: "late"}) { duplicate } }' }).padEnd(800_000),
  );
  const [response] = await once(sent, 'response');
  expect(await text(response)).toContain('UNAUTHENTICATED');
  expect(await read.events({ action: ['late'] })).toEqual([]);
});

test.each(['/v1/events', '/graphql?query={node(nodeId:"QXVkaXRFdmVudC9wL2U"){nodeId}}'])(
  "%s waits for its own platform's share, and no other's",
  async (path) => {
    const [{ read }, other] = await Promise.all([service.tenant(), service.tenant()]);
    const held = await service.services.admission.budgetFor(read.headers);
    onTestFinished(() => held.close());
    held.hold('answers', 500_000);
    const waiting = read.fetch(path);
    await eventually(() => held.isInTheWay).toBe(true);
    expect((await other.read.fetch(path)).status).toBe(200);
    held.close();
    expect((await waiting).status).toBe(200);
  },
);

describe('pipelined requests', () => {
  async function pipeline(api: Api, queries: string[], accept = 'application/json') {
    const socket = connect(Number(new URL(api.url).port), '127.0.0.1').setEncoding('utf8');
    onTestFinished(() => void socket.destroy());
    const headers = `Host: a\r\nAccept: ${accept}\r\nAuthorization: ${api.headers.authorization}`;
    socket.write(
      queries.map((query) => `GET /graphql?${new URLSearchParams({ query })} HTTP/1.1\r\n${headers}\r\n\r\n`).join(''),
    );
    const seen = { socket, text: '' };
    socket.on('data', (text) => {
      seen.text += text;
    });
    await once(socket, 'data');
    return seen;
  }

  test('are answered in order', async () => {
    const names = list(20, (at) => `a${at}`);
    const seen = await pipeline(
      (await service.tenant()).read,
      names.map((name) => `{ ${name}: __typename }`),
    );
    await eventually(() => seen.text.match(/(?<=")a\d+/g)).toEqual(names);
  });

  test('hold nothing once their client has left', async () => {
    const { read, write } = await service.tenant();
    await write.record({ action: 'a', data: 'a '.repeat(40_000) });
    const page = '{ auditEvents { nodes { ... on AuditEvent { data } } } }';
    const endless = 'subscription { auditEventCreated { __typename } }';
    const { socket } = await pipeline(read, [endless, ...list(10, () => page)], 'text/event-stream');
    socket.destroy();
    expect(await read.events({ action: ['a'] })).toHaveLength(1);
  });
});
