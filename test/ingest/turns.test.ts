import { expect, test } from 'vitest';
import { Turns } from '../../src/ingest/turns.js';

test("another platform's request does not wait for a flood, which keeps its own order", async () => {
  const turns = new Turns(10_000);
  const order = [];
  const take = async (platform, name) => {
    await turns.take(platform, 25);
    order.push(name);
  };
  const flood = Array.from({ length: 100 }, (_, at) => at);
  await Promise.all([...flood.map((at) => take('busy', at)), take('quiet', 'quiet')]);
  expect(order.indexOf('quiet')).toBeLessThan(15);
  expect(order.filter((name) => name !== 'quiet')).toEqual(flood);
});
