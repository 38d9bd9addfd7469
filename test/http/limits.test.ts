import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { holdLock } from '../db/locks.js';
import { RecordEventDocument } from '../generated/operations.js';
import { Api, OPERATOR_TOKEN, refusal, SETUP_EVENTS } from '../support/api.js';
import { queryEveryNode } from '../support/database.js';
import { startService, useService } from '../support/service.js';
import { eventually, overWebSocket, TRANSPORTS } from '../support/subscribers.js';

const service = useService({ AUDITLINE_MAX_BODY_BYTES: '1000000' });
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at)).join(' ');

async function nodeWith(settings) {
  const node = await startService({ DATABASE_URL: service.databaseUrl, ...settings });
  onTestFinished(node.close);
  return node;
}

describe.each(Object.entries(TRANSPORTS))('over %s', (_, transport) => {
  test.each([
    ['AUDITLINE_MAX_QUERY_DEPTH', `{ __type(name: "Query") { ${'ofType { '.repeat(25)} name ${'}'.repeat(25)} } }`],
    ['AUDITLINE_MAX_QUERY_ALIASES', `{ ${times(31, (at) => `a${at}: __typename`)} }`],
    ['AUDITLINE_MAX_QUERY_COST', `{ ${times(1001, () => '__typename')} }`],
    [
      'AUDITLINE_MAX_QUERY_COST',
      `{ ...f0 } ${times(60, (at) => `fragment f${at} on Query { ...f${at + 1} ...f${at + 1} }`)}`,
    ],
    ['AUDITLINE_MAX_QUERY_COST', `{ __typename } fragment unused on Query { ${times(1001, () => '__typename')} }`],
    ['AUDITLINE_MAX_QUERY_COST', `{ auditEvent(${times(20_000, () => 'id: 1')}) { __typename } }`],
    ['AUDITLINE_MAX_QUERY_COST', `query(${times(20_000, () => '$a: Int')}) { __typename }`],
    ['AUDITLINE_MAX_QUERY_COST', `{ ${times(200, () => `auditEvent(id: [${'1 '.repeat(500)}]) { __typename }`)} }`],
    ['AUDITLINE_MAX_QUERY_TOKENS', `{ auditEvents(filter: {userId: [${'1 '.repeat(200_000)}]}) { totalCount } }`],
    ['nested too deeply', `{ auditEvent(id: ${'['.repeat(50_000)}`],
  ])('a query past %s is refused (%#)', async (limit, query) => {
    const attempt = transport(new Api(service.url, OPERATOR_TOKEN), query);
    await eventually(() => attempt.error).toMatchObject(refusal('LIMIT_EXCEEDED', limit));
  });
});

test('a body past the limit gets 413 whether or not its length is declared, and a message closes the socket', async () => {
  const { write } = await service.tenant();
  const text = 'x'.repeat(1_000_001);
  const headers = { 'content-type': 'application/json' };
  for (const body of [text, new Blob([text]).stream()]) {
    const response = await write.fetch('/graphql', { method: 'POST', headers, body, duplex: 'half' });
    expect([response.status, await response.text()]).toEqual([
      413,
      expect.stringContaining('AUDITLINE_MAX_BODY_BYTES'),
    ]);
  }
  const attempt = overWebSocket(write, RecordEventDocument, { input: { action: 'a', data: text } });
  await eventually(() => attempt.error?.code).toBe(1009);
});

test('a large body or message is not parsed for an unknown caller', async () => {
  const variables = { input: { action: 'a', data: 'x'.repeat(100_000) } };
  const response = await new Api(service.url).post(JSON.stringify({ query: '{ __typename }', variables }));
  expect(response.status).toBe(401);
  const attempt = overWebSocket(new Api(service.url), RecordEventDocument, variables);
  await eventually(() => attempt.error?.code).toBe(4403);
});

test('a socket that sends without reading is not read either, until it does', async () => {
  const socket = new WebSocket(`${service.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  socket.send('{"type":"connection_init"}');
  await once(socket, 'message');
  let answers = 0;
  socket.on('message', () => answers++).pause();
  const ping = JSON.stringify({ type: 'ping', payload: { text: 'x'.repeat(50_000) } });
  for (let count = 0; count < 1000; count++) socket.send(ping);
  // Long enough for the service to have taken all 50 MB, if it would.
  for (let count = 0; count < 200; count++) await new Api(service.url).fetch('/healthz');
  expect(socket.bufferedAmount).toBeGreaterThan(10_000_000);
  socket.resume();
  await eventually(() => answers).toBe(1000);
});

test('a write that the database cancels is to be retried, not given up', async () => {
  const { id, write } = await service.tenant();
  await holdLock(service.databaseUrl, `SELECT FROM log_head WHERE platform_id = '${id}' FOR UPDATE`);
  const attempt = write.recordAll([{ action: 'a' }]).catch((error) => error);
  const cancel = `SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  await eventually(() => queryEveryNode(service.databaseUrl, cancel)).not.toEqual([]);
  expect(await attempt).toMatchObject({ code: 'UNAVAILABLE' });
});

test('a credential over its request rate gets 429, and others do not', async () => {
  const { read, admin } = await service.tenant();
  const { url } = await nodeWith({ AUDITLINE_MAX_REQUESTS_PER_SECOND: '2' });
  const ask = (api) => api.at(url).post('{"query":"{viewer{id}}"}');
  const responses = await Promise.all(Array.from({ length: 30 }, () => ask(read)));
  const limited = responses.find(({ status }) => status === 429);
  expect(limited.headers.get('retry-after')).toBe('1');
  expect((await limited.json()).errors[0].extensions).toEqual({ code: 'RATE_LIMITED' });
  expect((await ask(admin)).status).toBe(200);
  await eventually(async () => (await ask(read)).status).toBe(200);
});

test('a platform with too many events waiting is throttled, while another records', async () => {
  const node = await nodeWith({ AUDITLINE_MAX_PENDING_EVENTS: '10' });
  const [busy, quiet] = [await node.tenant(), await node.tenant()];
  const release = await holdLock(
    service.databaseUrl,
    `SELECT FROM log_head WHERE platform_id = '${busy.id}' FOR UPDATE`,
  );
  const waiting = busy.write.recordAll(Array.from({ length: 10 }, () => ({ action: 'a' })));
  await eventually(async () => (await node.core.metrics.pendingEvents.get()).values[0].value).toBe(10);
  await expect(busy.write.record({ action: 'a' })).rejects.toMatchObject(
    refusal('RATE_LIMITED', 'AUDITLINE_MAX_PENDING_EVENTS'),
  );
  expect(await quiet.write.record({ action: 'a' })).toMatchObject({ action: 'a' });
  await release();
  expect(await waiting).toMatchObject({ recorded: 10 });
});

test('a read past the statement time is cancelled', async () => {
  const { read } = await service.tenant();
  const { url } = await nodeWith({ AUDITLINE_STATEMENT_TIMEOUT_MS: '500', AUDITLINE_LOG_LEVEL: 'silent' });
  // The same limit holds for connecting, which would fail with another error.
  await eventually(() => read.at(url).events()).toHaveLength(SETUP_EVENTS);
  await holdLock(service.databaseUrl, 'LOCK audit_event');
  await expect(read.at(url).events()).rejects.toMatchObject(
    refusal('LIMIT_EXCEEDED', 'AUDITLINE_STATEMENT_TIMEOUT_MS'),
  );
});
