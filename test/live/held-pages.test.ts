import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { CatchUp } from '../../src/live/catch-up.js';
import { Window } from '../../src/live/window.js';

const MIB = 1024 * 1024;
const pageOf = (size, sequence = 1) => ({
  events: [{ size, sequence, search: '' }],
  lastSequence: sequence,
  caughtUp: false,
});

/** Subscribers that each ask for a page of 1 MiB and never take it. */
async function stall(catchUp, count, platformId, credential) {
  const subscribers = Array.from({ length: count }, () => {
    const subscriber = { ending: new AbortController(), held: undefined };
    catchUp
      .read(platformId, credential, subscriber.ending.signal, async () => pageOf(MIB))
      .then(
        (held) => Object.assign(subscriber, { held }),
        () => {},
      );
    return subscriber;
  });
  await nextTurn();
  return subscribers;
}
const served = (subscribers) => subscribers.filter(({ held }) => held).length;

test('stalled subscribers hold a bounded amount per credential and per platform, and delay no other platform', async () => {
  const catchUp = new CatchUp();
  const counts = [];
  for (const credential of 'abcde') counts.push(served(await stall(catchUp, 100, 'one', credential)));
  // Two reads may be under way when a bound is reached.
  expect(Math.max(...counts)).toBeLessThanOrEqual(17);
  expect(counts[1]).toBeGreaterThanOrEqual(16);
  expect(counts.reduce((sum, count) => sum + count)).toBeLessThanOrEqual(49);
  expect(served(await stall(catchUp, 10, 'two', 'f'))).toBe(10);
});

test('a page that is taken, or whose subscription ends, makes room for the next', async () => {
  const subscribers = await stall(new CatchUp(), 60, 'one', 'a');
  const first = subscribers.filter(({ held }) => held);
  for (const { ending } of first) ending.abort();
  await nextTurn();
  expect(first.flatMap(({ held }) => held.page.events)).toEqual([]);
  expect(served(subscribers)).toBeGreaterThanOrEqual(first.length + 16);

  // Releasing again what the ending released frees nothing more.
  const before = served(subscribers);
  for (const { held } of first) held.release();
  await nextTurn();
  expect(served(subscribers)).toBe(before);
  for (const { held } of subscribers) held?.release();
  await nextTurn();
  expect(served(subscribers)).toBeGreaterThanOrEqual(before + 16);
});

test('a payload of tiny objects counts for more than its stored size', () => {
  const window = new Window();
  const data = Array.from({ length: 200_000 }, () => ({}));
  for (const sequence of [1, 2, 3])
    window.add('one', sequence - 1, {
      ...pageOf(0, sequence),
      events: [{ size: 600_000, sequence, data, search: '' }],
    });
  expect([0, 1, 2].filter((position) => window.after('one', position))).toEqual([2]);
});

test("a node keeps 32 MiB of its platforms' newest events, and drops the oldest", () => {
  const window = new Window();
  const platforms = Array.from({ length: 100 }, (_, at) => `p${at}`);
  for (const platformId of platforms) window.add(platformId, 0, pageOf(MIB));
  expect(platforms.filter((platformId) => window.after(platformId, 0))).toEqual(platforms.slice(-32));
});
