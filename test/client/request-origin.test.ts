import { BlockList, isIP } from 'node:net';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { rangeTest } from '../../src/client/address-range.js';
import { createOriginOf } from '../../src/client/request-origin.js';
import { createCallerOf } from '../../src/http/request-caller.js';
import { useService } from '../support/service.js';
import { clientFor, serve } from './clients.js';

const service = useService();

it.each([
  [undefined, { 'x-forwarded-for': '203.0.113.7', 'x-real-ip': '203.0.113.8' }, '127.0.0.1'],
  [['10.0.0.0/8'], { 'x-forwarded-for': '203.0.113.7' }, '127.0.0.1'],
  [['loopback'], { 'x-real-ip': '203.0.113.8' }, '203.0.113.8'],
  [['loopback', '10.0.0.0/8'], { 'x-forwarded-for': '192.0.2.1, 203.0.113.7:51008, 10.1.1.1:80' }, '203.0.113.7'],
  [2, { 'x-forwarded-for': '192.0.2.1, 203.0.113.7, 198.51.100.1' }, '203.0.113.7'],
])('with trusted proxies %j, records a Node request with %j as from %s', async (trustedProxies, headers, ip) => {
  const client = clientFor((await service.tenant()).write, { trustedProxies });
  const url = await serve(async (request, response) => {
    response.end(JSON.stringify(await client.record({ action: 'update', request })));
  });
  const answer = await fetch(url, { headers: { ...headers, 'user-agent': 'Firefox' } });
  expect((await answer.json()).event).toMatchObject({ ip, userAgent: 'Firefox' });
});

it("believes a Fetch request's headers only given its peer or the number of proxies", () => {
  const headers = { 'x-forwarded-for': '192.0.2.1, 203.0.113.7', 'user-agent': 'Firefox' };
  const request = new Request('http://127.0.0.1/', { headers });
  expect(createOriginOf(['loopback'])(request)).toEqual({ ip: undefined, userAgent: 'Firefox' });
  expect(createOriginOf(['loopback'])({ headers: request.headers, ip: '::1' }).ip).toBe('203.0.113.7');
  expect(createOriginOf(1)(request).ip).toBe('203.0.113.7');
});

it('finds the same address as the service does', () => {
  const address = fc.constantFrom(
    ...'127.0.0.1 ::1 ::ffff:127.0.0.1 ::ffff:10.0.0.9 172.31.0.1 172.32.0.1 fd00::1 2001:db8::1 203.0.113.7'.split(
      ' ',
    ),
  );
  const proxies = fc.subarray(['loopback', 'linklocal', 'uniquelocal', '203.0.113.7', '2001:db8::/32']);
  fc.assert(
    fc.property(proxies, address, fc.array(address, { maxLength: 4 }), (trusted, remoteAddress, hops) => {
      const headers = { 'x-forwarded-for': hops.join(', '), 'x-real-ip': '192.0.2.1' };
      const request = { headers, socket: { remoteAddress } };
      expect(createOriginOf(trusted)(request).ip).toBe(createCallerOf(trusted)(request).ip);
    }),
    { seed: 1, numRuns: 300 },
  );
});

const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
const traceparent = `00-${TRACE}-00f067aa0ba902b7-01`;

it.each([
  [{ 'x-request-id': 'req-1', traceparent }, 'req-1'],
  [{ 'x-request-id': ['req-1', 'req-2'] }, 'req-1'],
  [{ 'x-request-id': 'x'.repeat(300), traceparent }, TRACE],
  [{ 'x-request-id': ' ', traceparent }, TRACE],
  [{ traceparent: `01${traceparent.slice(2)}-more` }, TRACE],
  [{ traceparent: `${traceparent}-more` }, undefined],
  [{ traceparent: `ff${traceparent.slice(2)}` }, undefined],
  [{ traceparent: traceparent.replace(TRACE, '0'.repeat(32)) }, undefined],
])('takes the request id from its headers (%#)', (headers, requestId) => {
  expect(createOriginOf()({ headers }).requestId).toBe(requestId);
});

it("tells addresses and ranges as Node's own BlockList does", () => {
  const address = fc.oneof(fc.ipV4(), fc.ipV4Extended(), fc.ipV6(), fc.string({ unit: fc.constantFrom(...'01f:.') }));
  const family = (text) => `ipv${isIP(text)}`;
  fc.assert(
    fc.property(address, fc.oneof(fc.nat(8), fc.nat(130)), address, (first, bits, other) => {
      const holds = rangeTest(`${first}/${bits}`);
      expect(holds !== undefined).toBe(isIP(first) !== 0 && bits <= (isIP(first) === 4 ? 32 : 128));
      if (!holds) return;
      const list = new BlockList();
      list.addSubnet(first, bits, family(first));
      expect([holds(first), holds(other)]).toEqual([true, isIP(other) !== 0 && list.check(other, family(other))]);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
