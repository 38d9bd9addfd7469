import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Sieve } from '../../src/live/sieve.js';

const events = Array.from({ length: 100 }, (_, at) => ({ sequence: at + 1, action: String(at % 2) }));
const page = { events, lastSequence: 100, caughtUp: true };

/** A filter for every other event, which costs so much of a clock that nothing else moves. */
function filterCosting(ms: number) {
  const includes = (action: string) => {
    vi.advanceTimersByTime(ms);
    return action === '1';
  };
  return [{ kind: 'oneOf', field: 'action', values: { includes } }];
}

function stoppedSieve() {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  return new Sieve();
}

test("a costly filter lets requests and other platforms' followers go first, and misses nothing", async () => {
  const sieve = stoppedSieve();
  const finished: string[] = [];
  const [costly] = await Promise.all([
    sieve.apply('busy', filterCosting(2), page).finally(() => finished.push('busy')),
    sieve.apply('quiet', filterCosting(0), page).finally(() => finished.push('quiet')),
    nextTurn().then(() => finished.push('request')),
  ]);
  expect(finished.slice(2)).toEqual(['busy']);
  expect(costly).toEqual({ ...page, events: events.filter(({ action }) => action === '1') });
});

test('a filter that is too costly gives no page, rather than part of one', async () => {
  expect(await stoppedSieve().apply('busy', filterCosting(50), page)).toBeUndefined();
});
