import { expect, test, vi } from 'vitest';
import { Budget } from '../../src/access/budget.js';
import { readPostedEvent } from '../../src/transfer/import/posted-event.js';
import { type Api, refusal } from '../support/api.js';
import { useService } from '../support/service.js';

const service = useService();
const list = <Item>(length: number, make: (at: number) => Item) => Array.from({ length }, (_, at) => make(at));
const keys = (count: number) => Object.fromEntries(list(count, (at) => [`k${at}`, 1]));
const post = (api: Api, body: unknown) => api.fetch('/v1/audit-events', { method: 'POST', body: JSON.stringify(body) });

test('an event with too much to search for its fields is refused, and costs no other', async () => {
  const { write } = await service.tenant();
  const costly = [keys(11_000), { actor: keys(11_000) }, { result: JSON.stringify(list(40_000, () => ({}))) }];
  const large = [{ data: keys(11_000) }, { before: keys(11_000) }, { response: { body: 'x '.repeat(200_000) } }];
  const traces = [
    { description: `[ERROR] ${'at a, b\n'.repeat(20_000)}` },
    { error: `[ERROR] ${'x'.repeat(200_000)}]` },
  ];
  const events = [...costly, ...large, ...traces].map((event) => ({ action: 'a', ...event }));
  expect(await (await post(write, events)).json()).toMatchObject({
    recorded: 5,
    rejected: list(3, (index) => ({ index, ...refusal('LIMIT_EXCEEDED', 'outside data') })),
  });
});

test("events are read in their platform's time, and only for a caller who may record", async () => {
  const { write, read } = await service.tenant();
  const steps = vi.spyOn(Budget.prototype, 'run');
  const events = list(20, () => ({ action: 'a' }));
  expect([(await post(read, events)).status, steps.mock.calls.length]).toEqual([403, 0]);
  expect([(await post(write, events)).status, steps.mock.calls.length]).toEqual([200, 20]);
  steps.mockRestore();
});

test('each name is tried once for keys that the payload has too', () => {
  const ladder = Object.fromEntries(list(200, (at) => [`${'_'.repeat(at)}q`, at]));
  let tries = 0;
  const data = new Proxy(ladder, {
    getOwnPropertyDescriptor(target, key) {
      tries++;
      return Reflect.getOwnPropertyDescriptor(target, key);
    },
  });
  expect(readPostedEvent({ action: 'a', ...ladder, data }, 'p', false, new Set())).toMatchObject({
    data: { ...ladder, [`${'_'.repeat(200)}q`]: list(200, (at) => at) },
  });
  expect(tries).toBeLessThan(1000);
});
