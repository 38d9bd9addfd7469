import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { EventBuffer } from '../../src/client/event-buffer.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A buffer whose batches wait in `sends` for the test to answer them. */
function bufferWith(options = {}) {
  const [sends, lost] = [[], []];
  const buffer = new EventBuffer<string>({
    send: (events) => new Promise((resolve, reject) => sends.push({ events, resolve, reject })),
    onLoss: ({ event, code }) => lost.push(`${event} ${code}`),
    ...{ maxEvents: 100, maxBytes: 1000, batchEvents: 3, batchBytes: 100, ...options },
  });
  const add = async (events: string, bytes = 1) => {
    for (const event of events) buffer.add(event, bytes);
    await vi.advanceTimersByTimeAsync(0);
  };
  const answer = async (refused = []) => {
    sends.at(-1).resolve(refused);
    await vi.advanceTimersByTimeAsync(0);
  };
  return { buffer, sends, lost, add, answer, sent: () => sends.map(({ events }) => events.join('')) };
}

it('sends one batch at a time, bounded by count and bytes, and a large event alone', async () => {
  const { add, answer, sent } = bufferWith();
  await add('abcd');
  await add('E', 500);
  await add('fg', 50);
  expect(sent()).toEqual(['abc']);
  for (let batch = 0; batch < 4; batch++) await answer();
  expect(sent()).toEqual(['abc', 'd', 'E', 'fg']);
});

it('drops and reports the newest event when full, until there is room again', async () => {
  const { add, answer, lost, sent } = bufferWith({ maxEvents: 2 });
  await add('abc');
  await answer();
  await add('DE', 600);
  expect([sent(), lost]).toEqual([
    ['ab', 'D'],
    ['c BUFFER_FULL', 'E BUFFER_FULL'],
  ]);
});

it('retries with waits that grow to five seconds at most', async () => {
  const waits = [];
  const { add, lost } = bufferWith({ send: () => Promise.reject(new Error()), onRetry: (_, ms) => waits.push(ms) });
  await add('a');
  await vi.advanceTimersByTimeAsync(60_000);
  expect(waits[0]).toBeLessThanOrEqual(100);
  expect(Math.min(...waits.slice(6))).toBeGreaterThanOrEqual(2500);
  expect(Math.max(...waits)).toBeLessThanOrEqual(5000);
  expect(lost).toEqual([]);
});

it('flushes the events added so far, without waiting for later ones', async () => {
  const { buffer, add, answer, lost } = bufferWith();
  await add('ab');
  const [patient, hasty] = [buffer.flush(), buffer.flush(10)];
  await add('c');
  await vi.advanceTimersByTimeAsync(10);
  await answer([{ index: 1, code: 'CONFLICT', message: '' }]);
  expect([await patient, await hasty, buffer.size, lost]).toEqual([true, false, 1, ['b CONFLICT']]);
});

it('reports each event once when closing runs out of time', async () => {
  const { buffer, add, answer, lost } = bufferWith();
  await add('ab');
  const closed = buffer.close(10);
  await add('c');
  await vi.advanceTimersByTimeAsync(10);
  await closed;
  await answer([{ index: 0, code: 'CONFLICT', message: '' }]);
  expect(lost).toEqual(['c CLOSED', 'a UNAVAILABLE', 'b UNAVAILABLE']);
});

it('does not take the late answer to an abandoned batch for that of newer events', async () => {
  const { buffer, add, answer, sent } = bufferWith();
  await add('a');
  buffer.abandon('');
  await add('b');
  await answer();
  expect([sent(), buffer.size]).toEqual([['a', 'b'], 1]);
});
