import { expect, onTestFinished, test, vi } from 'vitest';
import { Window } from '../../src/live/window.js';
import { parseFilter } from '../../src/log/filters/filter.js';
import { useService } from '../support/service.js';

const service = useService();
const batch = (wanted: string) => [
  ...Array.from({ length: 99 }, () => ({ action: 'noise' })),
  { id: wanted, action: 'wanted' },
];

test('a lone follower leaves a flood in the database, misses nothing, and returns to the tail afterwards', async () => {
  const { id, write } = await service.tenant();
  const { follower } = service.core;
  const stop = new AbortController();
  const shared = vi.spyOn(Window.prototype, 'add');
  const request = {
    after: await follower.endOf(id),
    filter: parseFilter({ action: ['wanted'] }),
    signal: stop.signal,
    atEnd: true,
  };
  const pages = follower.follow(id, request);
  onTestFinished(async () => {
    stop.abort();
    shared.mockRestore();
    await pages.return();
  });
  const next = async () => (await pages.next()).value.events.map((event) => event.id);
  const broughtToNode = () =>
    shared.mock.calls.flatMap(([platformId, , page]) => (platformId === id ? page.events : [])).length;

  for (const wanted of ['a', 'b', 'c']) {
    await write.recordAll(batch(wanted));
    expect(await next()).toEqual([wanted]);
  }
  expect(broughtToNode()).toBe(100);

  for (const wanted of ['d', 'e']) {
    await write.record({ id: wanted, action: 'wanted' });
    expect(await next()).toEqual([wanted]);
  }
  expect(broughtToNode()).toBe(101);
});
