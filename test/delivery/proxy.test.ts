import dns from 'node:dns/promises';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { syncBuiltinESMExports } from 'node:module';
import { connect } from 'node:net';
import ipaddr from 'ipaddr.js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Connection } from '../../src/delivery/connection.js';
import { syslog } from '../../src/delivery/kinds/syslog.js';
import { makeCertificate } from './certificate.js';
import { receiverForTest } from './destination.js';
import { startSyslog } from './syslog-servers.js';

/** Wants a login, and connects only to loopback whatever host it is asked for. */
async function startProxy() {
  const asked: string[] = [];
  const server = createServer().on('connect', ({ url, headers }, socket) => {
    if (headers['proxy-authorization'] !== `Basic ${btoa('user:p@ss')}`) return socket.end('HTTP/1.1 407 No\r\n\r\n');
    asked.push(url);
    const onward = connect(Number(url.split(':').at(-1)), '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    socket
      .on('error', () => onward.destroy())
      .pipe(onward.on('error', () => socket.destroy()))
      .pipe(socket);
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const deliveryProxy = `http://user:p%40ss@127.0.0.1:${server.address().port}`;
  return { asked, settings: { deliveryProxy, allowPrivateDestinations: true, deliveryTimeoutMs: 20_000 } };
}

function post(url: string, settings, pin?: string) {
  const connection = new Connection(new URL(url), settings, { certificateSha256: pin });
  return connection.post({ body: '{}' }).finally(() => connection.close());
}

test('HTTP, TLS and syslog go through the proxy, except to the hosts that are listed', async () => {
  const { asked, settings } = await startProxy();
  const certificate = makeCertificate();
  const [plain, secure] = [await receiverForTest(), await receiverForTest(undefined, certificate)];
  const records = await startSyslog({ mood: 'accepts' });
  expect(await post(plain.url, settings)).toMatchObject({ status: 200 });
  expect(await post(secure.url, settings, certificate.sha256)).toMatchObject({ status: 200 });
  const record = { id: 'a', platformId: 'p', action: 'note', created: '2026-03-03T10:00:00.000Z' };
  await syslog.open({ url: new URL(records.url) }, { settings }).send([{ record }]);
  expect(records.ids()).toEqual(['a']);
  expect(await post(plain.url, { ...settings, deliveryDirectHosts: ['127.0.0.1'] })).toMatchObject({ status: 200 });
  expect(asked).toEqual([plain, secure, records].map(({ url }) => new URL(url).host));
  await expect(post(secure.url, settings)).rejects.toThrow('TLS failed');
});

test('the address rule holds behind a proxy, which is given the address that was checked', async () => {
  const proxy = await startProxy();
  const settings = { ...proxy.settings, allowPrivateDestinations: false };
  const { url, port, requests } = await receiverForTest();
  const named = `http://localhost:${port}`;
  for (const each of [url, named]) await expect(post(each, settings)).rejects.toThrow('ALLOW_PRIVATE_DESTINATIONS');
  expect(proxy.asked).toEqual([]);

  // Loopback plays a public address.
  const spies = [
    vi.spyOn(ipaddr.IPv4.prototype, 'range').mockReturnValue('unicast'),
    vi.spyOn(dns, 'lookup').mockResolvedValue([{ address: '127.0.0.1', family: 4 }]),
  ];
  syncBuiltinESMExports();
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore();
    syncBuiltinESMExports();
  });
  await post(named, settings);
  expect([proxy.asked, requests[0].headers.host]).toEqual([[`127.0.0.1:${port}`], `localhost:${port}`]);
});

test("a proxy's refusal is told apart from the receiver's", async () => {
  const { settings } = await startProxy();
  const deliveryProxy = settings.deliveryProxy.replace('user', 'other');
  await expect(post((await receiverForTest()).url, { ...settings, deliveryProxy })).rejects.toMatchObject({
    kind: 'MISCONFIGURED',
    message: expect.stringContaining('proxy answered 407'),
  });
});
