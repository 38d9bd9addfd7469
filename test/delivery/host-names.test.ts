import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { HostNames } from '../../src/delivery/host-names.js';

test('a platform whose name servers stall has one look-up under way, even after its caller has left', async () => {
  const asked = [];
  let giveUp: (error: Error) => void;
  const names = new HostNames(async (host) => {
    asked.push(host);
    if (host === 'stalling') await new Promise((_, reject) => (giveUp = reject));
    return [{ address: '127.0.0.1', family: 4 }];
  });
  const [leaving, staying] = [new AbortController(), new AbortController()];
  const working = () => names.addressesOf({ host: 'working', platformId: 'loud' }, staying.signal);
  await working();
  await working();
  const loud = Promise.allSettled([
    names.addressesOf({ host: 'stalling', platformId: 'loud' }, leaving.signal),
    names.addressesOf({ host: 'abandoned', platformId: 'loud' }, leaving.signal),
    names.addressesOf({ host: 'later', platformId: 'loud' }, staying.signal),
  ]);
  await nextTurn();
  leaving.abort();
  expect(await names.addressesOf({ host: 'other', platformId: 'quiet' }, staying.signal)).toHaveLength(1);
  expect(await working()).toHaveLength(1);
  await nextTurn();
  expect(asked.splice(0)).toEqual(['working', 'working', 'stalling', 'other']);

  giveUp(new Error('EAI_AGAIN'));
  expect((await loud).map(({ status }) => status)).toEqual(['rejected', 'rejected', 'fulfilled']);
  expect(asked).toEqual(['later']);
});
