import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FairShare, type Lane } from '../../src/db/fair-share.js';
import { refusal } from '../support/api.js';

const READS = { name: 'reads' };

/** Tasks that run until the test ends them. */
function tasksOn(share: FairShare) {
  const running: { platformId: string | null; lane: Lane; end(): void }[] = [];
  return {
    running,
    add: (platformId: string | null, count = 1, lane: Lane = READS, signal?: AbortSignal) =>
      Array.from({ length: count }, () =>
        share.run(
          { platformId, lane, signal },
          () => new Promise<void>((end) => running.push({ platformId, lane, end })),
        ),
      ),
    heldBy: (id: string | null) => running.filter(({ platformId }) => platformId === id).length,
    end(at = 0) {
      running.splice(at, 1)[0].end();
      return nextTurn();
    },
  };
}

it('leaves places for a quiet platform and for the node beside three busy platforms', () => {
  const { add, heldBy } = tasksOn(new FairShare(10));
  for (const id of ['a', 'b', 'c']) add(id, 300, { ...READS, patient: true });
  add('quiet');
  add(null);
  expect(['a', 'b', 'c', 'quiet', null].map(heldBy)).toEqual([4, 2, 2, 1, 1]);
});

it('gives a place that comes free to the platform that holds the fewest', async () => {
  const { add, heldBy, end } = tasksOn(new FairShare(4));
  for (const id of ['a', 'b', 'c']) add(id, 50, { ...READS, patient: true });
  add('quiet');
  expect(heldBy('quiet')).toBe(0);
  await end();
  expect(heldBy('quiet')).toBe(1);
});

it("lets a platform's write pass its own flood of reads", () => {
  const { add, running } = tasksOn(new FairShare(10));
  const writes = { name: 'writes' };
  add('a', 50, { ...READS, patient: true });
  add('a', 1, writes);
  expect(running.filter(({ lane }) => lane === writes)).toHaveLength(1);
});

it('tells a platform to slow down only when its own work is in the way', async () => {
  const { add } = tasksOn(new FairShare(1, 1));
  const [, own] = add('busy', 2);
  const [other] = add('quiet');
  await Promise.all([
    expect(own).rejects.toMatchObject(refusal('RATE_LIMITED', 'This platform has too many reads')),
    expect(other).rejects.toMatchObject(refusal('UNAVAILABLE', 'This node has too many reads')),
  ]);
});

it('refuses at once when the line is full, and forgets those who stop waiting', async () => {
  const share = new FairShare(1);
  const { add } = tasksOn(share);
  const leaving = new AbortController();
  add('a');
  const waiting = Promise.allSettled([...add('a', 4999), ...add('a', 1, READS, leaving.signal)]);
  await expect(add('a')[0]).rejects.toMatchObject(refusal('RATE_LIMITED', '5000 are waiting'));
  leaving.abort();
  expect(share.waiting).toBe(4999);
  share.failWaiting(new Error('gone'));
  expect((await waiting).filter(({ status }) => status === 'rejected')).toHaveLength(5000);
  expect(share.waiting).toBe(0);
});

it('runs every task, and never more than there are places or than a lane allows', async () => {
  const single = { name: 'changes', atOnce: 1 };
  const claim = fc.tuple(fc.constantFrom('a', 'b', 'c', null), fc.constantFrom<Lane>(READS, single));
  const steps = fc.array(fc.oneof({ arbitrary: claim, weight: 2 }, { arbitrary: fc.nat(), weight: 1 }), {
    size: 'medium',
  });
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 12 }), steps, async (places, steps) => {
      const share = new FairShare(places);
      const { add, running, end } = tasksOn(share);
      for (const step of steps) {
        if (Array.isArray(step)) add(step[0], 1, step[1]);
        else if (running.length > 0) await end(step % running.length);
        expect(running.length).toBeLessThanOrEqual(places);
        const changing = running.filter(({ lane }) => lane === single).map(({ platformId }) => platformId);
        expect(new Set(changing).size).toBe(changing.length);
      }
      while (running.length > 0) await end();
      expect(share.waiting).toBe(0);
    }),
    { seed: 1, numRuns: 100 },
  );
});
