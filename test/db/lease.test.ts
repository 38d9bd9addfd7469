import { once } from 'node:events';
import { expect, it } from 'vitest';
import { withLease } from '../../src/db/lease.js';
import { eventually } from '../support/subscribers.js';
import { openTestDatabase } from './database.js';

it('renews all leases with one statement, and ends only the work whose lease was taken', async () => {
  const { database } = await openTestDatabase();
  const ending = new AbortController();
  const signals = new Map<string, AbortSignal>();
  const names = Array.from({ length: 8 }, (_, index) => `lease-${index}`);
  const held = names.map((name) =>
    withLease(database.sql, { name, durationMs: 4500, signal: ending.signal }, (signal) => {
      signals.set(name, signal);
      return once(signal, 'abort');
    }),
  );
  await eventually(() => signals.size).toBe(names.length);

  await database.sql.query(`UPDATE lease SET holder = 'another node' WHERE name = 'lease-3'`);
  const before = database.statements();
  await held[3];
  expect(database.statements() - before).toBeLessThan(names.length / 2);
  expect(names.filter((name) => signals.get(name).aborted)).toEqual(['lease-3']);

  ending.abort();
  await Promise.all(held);
  expect(await database.sql.query(`SELECT holder FROM lease WHERE name LIKE 'lease-%'`)).toEqual([
    { holder: 'another node' },
  ]);
});
