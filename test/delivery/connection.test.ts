import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Connection } from '../../src/delivery/connection.js';
import { eventually } from '../support/subscribers.js';
import { receiverForTest } from './destination.js';

function connect(url: string, settings = {}) {
  const connection = new Connection(new URL(url), {
    allowPrivateDestinations: true,
    deliveryTimeoutMs: 20_000,
    ...settings,
  });
  onTestFinished(() => connection.close());
  return () => connection.post({ headers: {}, body: '{}' });
}

test.each(['http://127.0.0.1', 'http://localhost', 'https://localhost', 'http://[::ffff:127.0.0.1]'])(
  'no connection is made to %s unless private destinations are allowed',
  async (origin) => {
    const receiver = await receiverForTest();
    await expect(connect(`${origin}:${receiver.port}`, { allowPrivateDestinations: false })()).rejects.toMatchObject({
      kind: 'MISCONFIGURED',
      message: expect.stringContaining('AUDITLINE_ALLOW_PRIVATE_DESTINATIONS'),
    });
    expect((await connect(receiver.url)()).status).toBe(200);
    expect(receiver.connections).toBe(1);
  },
);

test('a redirect is not followed', async () => {
  const elsewhere = await receiverForTest();
  const receiver = await receiverForTest(() => ({ status: 307, headers: { location: elsewhere.url } }));
  expect((await connect(receiver.url)()).status).toBe(307);
  expect(elsewhere.connections).toBe(0);
});

test('a long reply is cut, and the next request still goes through', async () => {
  const receiver = await receiverForTest(() => ({ status: 200, body: 'x'.repeat(2_000_000) }));
  const post = connect(receiver.url);
  expect((await post()).text).toHaveLength(16 * 1024);
  expect((await post()).status).toBe(200);
});

test('a reply whose body never ends counts by its status', async () => {
  const receiver = await receiverForTest((_, response) => void response.writeHead(202).write('wait'));
  const post = connect(receiver.url, { deliveryTimeoutMs: 1000 });
  expect(await post()).toMatchObject({ status: 202, text: 'wait' });
  receiver.answer = () => 200;
  expect((await post()).status).toBe(200);
});

test.each(['http', 'https'])('a silent %s receiver times out, and its socket is closed', async (scheme) => {
  let closed = false;
  const server = createServer((socket) => socket.resume().on('close', () => (closed = true)));
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');

  await expect(
    connect(`${scheme}://127.0.0.1:${server.address().port}`, { deliveryTimeoutMs: 300 })(),
  ).rejects.toMatchObject({
    kind: 'UNAVAILABLE',
    message: 'The receiver did not answer in 300 ms.',
  });
  await eventually(() => closed).toBe(true);
});

test('a failure is told by its code, without the address', async () => {
  const receiver = await receiverForTest((_, response) => void response.destroy());
  await expect(connect(receiver.url)()).rejects.toMatchObject({
    kind: 'UNAVAILABLE',
    message: 'The connection to the receiver failed (UND_ERR_SOCKET).',
  });
  await expect(connect(`https://127.0.0.1:${receiver.port}`)()).rejects.toMatchObject({
    kind: 'MISCONFIGURED',
    message: expect.stringMatching(/^TLS failed \(\w+\)/),
  });
});

test('reconnecting many times leaves no listeners behind', async () => {
  const warn = vi.spyOn(process, 'emitWarning');
  onTestFinished(() => warn.mockRestore());
  const receiver = await receiverForTest(() => ({ status: 200, headers: { connection: 'close' } }));
  const post = connect(receiver.url);
  for (let count = 0; count < 15; count++) await post();
  expect([receiver.connections, warn.mock.calls]).toEqual([15, []]);
});
