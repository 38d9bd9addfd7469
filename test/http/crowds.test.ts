import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Arrivals } from '../../src/access/arrivals.js';
import { Quota } from '../../src/foundation/quota.js';
import { type Place, Room } from '../../src/foundation/room.js';
import { Api, refusal } from '../support/api.js';
import { startService, useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

const range = (count: number) => Array.from({ length: count }, (_, at) => at);

describe('requests that arrive by the hundred', () => {
  test("start in order, and another platform's start before most of them", async () => {
    const arrivals = new Arrivals();
    const started = [];
    const start = async (platform: string, name: unknown) => {
      await arrivals.admit(platform);
      started.push(name);
    };
    const flood = range(500).map((at) => start('loud', at));
    await nextTurn();
    await Promise.all([start('loud', 500), start('quiet', 'quiet'), ...flood]);
    expect(started.indexOf('quiet')).toBeLessThan(100);
    expect(started.filter((name) => name !== 'quiet')).toEqual(range(501));
  });

  test("are not even read on new connections before another sender's", async () => {
    const arrivals = new Arrivals();
    const started = [];
    const greet = (sender: string, name: unknown, connection = {}) =>
      arrivals.greet(connection, sender, () => started.push(name));
    const accepted = () => {
      const connection = {};
      arrivals.accepted(connection);
      return connection;
    };
    for (const at of range(500)) greet('loud', at, accepted());
    greet('quiet', 'quiet', accepted());
    greet('loud', 'on a kept connection');
    expect(started).toEqual([...range(16), 'quiet', 'on a kept connection']);
    await eventually(() => started.slice(18)).toEqual(range(500).slice(16));
  });

  test('on new connections wait while more are being accepted, though not for ever', async () => {
    let now = 0;
    const arrivals = new Arrivals(() => now);
    const started = [];
    let accepting = true;
    void (async () => {
      for (; accepting; await nextTurn()) arrivals.accepted({});
    })();
    async function arrive(platform: string): Promise<object> {
      const connection = {};
      arrivals.accepted(connection);
      void Promise.resolve(arrivals.admit(platform, connection)).then(() => started.push(platform));
      await nextTurn();
      return connection;
    }
    const used = await arrive('loud');
    for (const _ of range(99)) await arrive('loud');
    await arrive('quiet');
    expect(started.length).toBeLessThan(15);
    expect(started.at(-1)).toBe('quiet');
    expect(arrivals.admit('loud', used)).toBeUndefined();

    now += 1000;
    await arrive('loud');
    await arrive('loud');
    expect(started.at(-1)).toBe('loud');
    accepting = false;
    await eventually(() => started.length).toBe(103);
  });
});

describe('a node on which three shares are full', () => {
  const patience = { ms: 60_000, waiters: 10, refusal: 'full' };
  const isWaiting = (place: unknown) => place instanceof Promise;

  test('lets small requests in, and a large one before those who fill it', async () => {
    const room = new Room(100, patience, 3);
    const [first] = ['a', 'b', 'c'].map((name) => room.take(name, 100) as Place);
    const order = [];
    const waits = ['a', 'd'].map(async (name) => {
      const place = await room.take(name, 100);
      order.push(name);
      return place;
    });
    const small = room.take('e', 25);
    const last = room.take('e', 1);
    expect([small, last].map(isWaiting)).toEqual([false, true]);
    expect(room.hasWaiters('b')).toBe(true);
    first.resize(0);
    await nextTurn();
    expect(order).toEqual(['d']);
    (await waits[1]).resize(0);
    await waits[0];
    expect(order).toEqual(['d', 'a']);
    (small as Place).resize(0);
    await last;
  });

  test('is not what the two shares of one platform can bring about', () => {
    const room = new Room(100, patience, 3);
    for (const name of ['a', 'a users']) room.take(name, 1_000_000);
    expect(isWaiting(room.take('b', 1_000_000))).toBe(false);
  });

  test('refuses large subscriptions until one of them has left', () => {
    const quota = new Quota(640, 'LIMIT_EXCEEDED', () => 'full', 3);
    const [release] = ['a', 'b', 'c'].map((name) => quota.take(name, 1000));
    expect(() => quota.take('d', 11)).toThrow(expect.objectContaining(refusal('RATE_LIMITED', 'short of memory')));
    quota.take('d', 10);
    release();
    quota.take('d', 600);
  });
});

describe('without a credential', () => {
  const service = useService();

  test.each([
    ['POST /graphql', 401, 4_000_000],
    ['POST /graphql', 413, 17_000_000],
    ['POST /nowhere', 404, 4_000_000],
    ['GET /healthz', 200, 4_000_000],
  ])(
    'the body of %s (%d) is dropped a little at a time, and its connection serves on',
    async (start, status, bytes) => {
      const accepted = vi.spyOn(service.services.admission.arrivals, 'accepted');
      const socket = connect(Number(new URL(service.url).port), '127.0.0.1').setEncoding('utf8');
      onTestFinished(() => void socket.destroy());
      onTestFinished(() => accepted.mockRestore());
      socket.write(
        `${start} HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: ${bytes}\r\n\r\n`,
      );
      expect((await once(socket, 'data'))[0]).toContain(`HTTP/1.1 ${status}`);
      const served = accepted.mock.calls.at(-1)[0] as Socket;

      socket.write(`${' '.repeat(bytes)}GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n`);
      const answer = once(socket, 'data');
      let most = 0;
      for (let before = served.bytesRead; before < bytes; before = served.bytesRead) {
        await nextTurn();
        most = Math.max(most, served.bytesRead - before);
      }
      expect(most).toBeLessThanOrEqual(3 * 65_536);
      expect((await answer)[0]).toContain('HTTP/1.1 200');
    },
  );

  test('readiness probes that overlap share one check', async () => {
    let answer: () => void;
    const check = vi.spyOn(service.services.monitor, 'checkReady');
    check.mockReturnValueOnce(
      new Promise((resolve) => {
        answer = resolve;
      }),
    );
    const anyone = new Api(service.url);
    const first = anyone.fetch('/readyz');
    await eventually(() => check.mock.calls.length).toBe(1);
    const accepted = vi.spyOn(service.services.admission.arrivals, 'accepted');
    const others = range(5).map(() => anyone.fetch('/readyz'));
    await eventually(() => accepted.mock.calls.filter(([socket]) => (socket as Socket).bytesRead > 0).length).toBe(5);
    answer();
    expect((await Promise.all([first, ...others])).map(({ status }) => status)).toEqual(range(6).map(() => 200));
    expect(check).toHaveBeenCalledTimes(1);
    await anyone.fetch('/readyz');
    expect(check).toHaveBeenCalledTimes(2);
  });
});

test('a request that is still waiting to be read when the node stops is told to retry', async () => {
  const node = await startService();
  onTestFinished(node.close);
  const greet = vi.spyOn(node.services.admission.arrivals, 'greet').mockImplementation(() => {});
  const answer = new Api(node.url).fetch('/healthz');
  await eventually(() => greet.mock.calls.length).toBe(1);
  const stopping = vi.spyOn(node.services.subscriptions, 'close');
  const closed = node.close();
  await eventually(() => stopping.mock.calls.length).toBeGreaterThan(0);
  await nextTurn();
  greet.mock.calls[0][2]();
  expect(await (await answer).json()).toMatchObject(refusal('UNAVAILABLE', 'shutting down'));
  await closed;
});
