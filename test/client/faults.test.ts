import { describe, expect, it } from 'vitest';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';
import { clientFor, ids, startProxy, storedIds } from './clients.js';

const service = useService({ AUDITLINE_MAX_BATCH_EVENTS: '10', AUDITLINE_MAX_BODY_BYTES: '20000' });

async function behindProxy(fault?, options = {}) {
  const tenant = await service.tenant();
  const proxy = await startProxy(service.url, fault);
  const client = clientFor(tenant.write.at(proxy.url), options);
  const log = (all: string[], fields = {}) => {
    for (const id of all) client.log({ id, action: 'update', ...fields });
  };
  return { ...tenant, proxy, client, log };
}

const passAll = ({ pass }) => pass();

describe('a service with lower limits', () => {
  it('gets smaller batches, and few that it must refuse', async () => {
    const { client, log, read, proxy } = await behindProxy();
    log(ids(300));
    await client.flush();
    expect([await storedIds(read), client.lost]).toEqual([ids(300), []]);
    const sizes = proxy.bodies.map((body) => JSON.parse(body).variables.inputs.length);
    expect(sizes.filter((size) => size > 10).length).toBeLessThan(15);
  });

  it('costs only the event that is larger than its request limit', async () => {
    const { client, log, read } = await behindProxy();
    log(ids(4, 'a'), { data: 'x '.repeat(4000) });
    log(['huge'], { data: 'x '.repeat(400_000) });
    log(ids(4, 'b'));
    await client.flush();
    expect(await storedIds(read)).toEqual([...ids(4, 'a'), ...ids(4, 'b')]);
    expect(client.lost).toMatchObject([{ ...refusal('LIMIT_EXCEEDED', 'BODY_BYTES'), event: { id: 'huge' } }]);
  });
});

describe('an outage', () => {
  it.each([
    ['a 503', ({ response }) => response.writeHead(503).end('<h1>Down</h1>'), 'UNAVAILABLE'],
    ['a 429', ({ response }) => response.writeHead(429).end(), 'RATE_LIMITED'],
    ['a 200 from another site', ({ response }) => response.end('{"data":{}}'), 'BAD_RESPONSE'],
    ['a redirect', ({ response }) => response.writeHead(302, { location: '/login' }).end(), 'BAD_RESPONSE'],
    ['silence', () => {}, 'UNAVAILABLE', { requestTimeoutMs: 1000 }],
    ['an answer lost after the commit', ({ ask, response }) => ask(() => response.destroy()), 'UNAVAILABLE'],
  ])('with %s loses and repeats nothing', async (_, fault, code, options = {}) => {
    const { client, log, read, proxy } = await behindProxy(fault, options);
    log(ids(5));
    await expect.poll(() => client.retries[0]?.code).toBe(code);
    proxy.fault = passAll;
    await client.flush();
    expect([await storedIds(read), client.lost]).toEqual([ids(5), []]);
  });

  it('makes record retry under one id, and reject when its time is up', async () => {
    const { client, read, write, proxy } = await behindProxy(({ ask, response }) => {
      proxy.fault = passAll;
      ask(() => response.destroy());
    });
    const { event } = await client.record({ action: 'update' });
    expect(await storedIds(read)).toEqual([event.id]);
    proxy.fault = ({ response }) => response.writeHead(503).end();
    const hasty = clientFor(write.at(proxy.url), { timeoutMs: 200 });
    await expect(hasty.record({ action: 'update' })).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  });

  it('that outlasts close has only the unstored events reported', async () => {
    const { client, log, read } = await behindProxy(({ body, pass, response }) => {
      if (body.includes('"e0"')) pass();
      else response.writeHead(503).end();
    });
    log(ids(16));
    await expect.poll(() => client.retries.length).toBeGreaterThan(0);
    const cutShort = expect(client.record({ action: 'update' })).rejects.toMatchObject({ code: 'CLOSED' });
    await client.close(0);
    await cutShort;
    expect(await storedIds(read)).toEqual(ids(8));
    expect(client.lost.map(({ event }) => event.id)).toEqual(ids(16).slice(8));
  });
});

describe('a refused credential', () => {
  it('holds the events until the token function gives a good one', async () => {
    const { write, read } = await service.tenant();
    const tokens = [() => JSON.parse('{'), () => 'al_revoked', () => read.credential];
    const client = clientFor(write, { token: async () => tokens.shift()?.() ?? write.credential });
    client.log({ id: 'e0', action: 'update' });
    await client.flush();
    expect(client.retries.map(({ code }) => code)).toEqual(['UNAVAILABLE', 'UNAUTHENTICATED', 'FORBIDDEN']);
    expect([await storedIds(read), client.lost]).toEqual([['e0'], []]);
  });

  it('is named as the cause when close gives the events up', async () => {
    const { client, log } = await behindProxy(undefined, { token: 'al_revoked' });
    log(['e0']);
    await expect.poll(() => client.retries.length).toBeGreaterThan(0);
    expect([await client.flush(1), client.lost]).toEqual([false, []]);
    await client.close(0);
    expect(client.lost).toMatchObject([{ ...refusal('UNAVAILABLE', 'UNAUTHENTICATED'), event: { id: 'e0' } }]);
  });
});

describe('a firewall', () => {
  it.each([10, 1_000_000])('that refuses one event of %i bytes without explanation costs no other', async (bytes) => {
    const { client, log, read } = await behindProxy(({ body, pass, response }) =>
      body.includes('<script>') ? response.writeHead(403).end('Blocked') : pass(),
    );
    log(['blocked'], { data: '<script>'.padEnd(bytes) });
    log(ids(9));
    await client.flush();
    expect((await storedIds(read)).sort()).toEqual(ids(9));
    expect(client.lost).toMatchObject([{ ...refusal('BAD_RESPONSE', '403'), event: { id: 'blocked' } }]);
  });

  it('that refuses most requests, whatever they hold, gets no event blamed', async () => {
    let requests = 0;
    const { client, log, read } = await behindProxy(({ pass, response }) =>
      ++requests % 4 === 0 ? pass() : response.writeHead(403).end('Blocked'),
    );
    log(ids(3));
    await client.flush();
    expect([(await storedIds(read)).sort(), client.lost]).toEqual([ids(3), []]);
  });

  it('that refuses everything gets no event blamed', async () => {
    const { client, log } = await behindProxy(({ response }) => response.writeHead(403).end('Blocked'));
    log(ids(4));
    await expect.poll(() => client.retries.length).toBeGreaterThan(3);
    expect([client.pending, client.lost]).toEqual([4, []]);
  });
});
