import { expect, test } from 'vitest';
import { Quota } from '../../src/foundation/quota.js';
import { Turns } from '../../src/ingest/turns.js';
import { refusal } from '../support/api.js';

function node() {
  const turns = new Turns();
  const steps = [];
  async function request(platform, name, events) {
    if (events > 100) {
      await turns.take(platform, 'parse');
      steps.push(`parsed ${name}`);
    }
    for (let left = events; left > 0; )
      left -= await turns.take(platform, left === events ? 'start' : 'continue', left);
    steps.push(name);
  }
  return { steps, request };
}

test("another platform's request does not wait for a flood, which keeps its own order", async () => {
  const { steps, request } = node();
  const flood = Array.from({ length: 100 }, (_, at) => at);
  await Promise.all([...flood.map((at) => request('busy', at, 25)), request('quiet', 'quiet', 1)]);
  expect(steps.indexOf('quiet')).toBeLessThan(15);
  expect(steps.filter((name) => name !== 'quiet')).toEqual(flood);
});

test('a batch is finished before the next is parsed', async () => {
  const { steps, request } = node();
  await Promise.all(['a', 'b', 'c'].map((name) => request('busy', name, 500)));
  // The last events of one batch share a turn with parsing the next, in either order.
  expect(steps.indexOf('a')).toBeLessThan(steps.indexOf('parsed c'));
  expect(steps.filter((step) => !step.startsWith('parsed'))).toEqual(['a', 'b', 'c']);
});

test('single events that keep coming do not shut out a batch', async () => {
  const { steps, request } = node();
  const client = async () => {
    for (let sent = 0; sent < 50; sent++) await request('busy', 'single', 1);
  };
  await Promise.all([...Array.from({ length: 100 }, client), request('busy', 'batch', 500)]);
  expect(steps.indexOf('batch')).toBeLessThan(500);
});

test('a quota refuses only the platform that is at its limit, until its work ends in any way', async () => {
  const quota = new Quota(10, 'RATE_LIMITED', (held) => `${held} are waiting.`);
  let fail = (_error) => {};
  const running = quota.hold(
    'busy',
    12,
    () =>
      new Promise((_, reject) => {
        fail = reject;
      }),
  );
  await expect(quota.hold('busy', 1, () => 'done')).rejects.toMatchObject(refusal('RATE_LIMITED', '12 are waiting'));
  expect(await quota.hold('quiet', 1, () => 'done')).toBe('done');
  fail(new Error('failed'));
  await expect(running).rejects.toThrow('failed');
  expect(await quota.hold('busy', 1, () => 'done')).toBe('done');
});
