import fc from 'fast-check';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { BriefStatsDocument, StatsDocument } from '../generated/operations.js';
import { refusal } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { fillLog, filterInput, isMeantBy, START } from './event-model.js';

const service = useService();
const DAY = 86_400_000;
const iso = (time) => new Date(time).toISOString();
const stats = async (api, variables) => (await api.request(StatsDocument, variables)).auditEventStats;

function totals(events, field) {
  const counts = new Map();
  for (const event of events) if (event[field] !== null) counts.set(event[field], (counts.get(event[field]) ?? 0) + 1);
  return [...counts]
    .map(([value, count]) => ({ value, count }))
    .sort((a, b) => b.count - a.count || (a.value < b.value ? -1 : 1));
}

test('statistics agree with the events, whether or not the running totals have reached them', async () => {
  const tenant = await service.tenant();
  const { length } = await fillLog(tenant, 1500, 1);
  const POSITION = 'SELECT sequence::int FROM event_count_position WHERE platform_id = $1';
  await eventually(() => queryOnce(service.databaseUrl, POSITION, [tenant.id])).toEqual([{ sequence: length }]);
  // Holding the position's lock keeps the second half out of the totals.
  const holder = new pg.Client(service.databaseUrl);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query('BEGIN');
  await holder.query(`${POSITION} FOR UPDATE`, [tenant.id]);
  const log = await fillLog(tenant, 500, 2);

  const periodOnly = filterInput.map(({ createdAfter, createdBefore }) =>
    JSON.parse(JSON.stringify({ createdAfter, createdBefore })),
  );
  const fromTotals = fc.record(
    { action: fc.constantFrom(['job.run.*'], ['login', 'absent']), status: fc.constant(['FAILURE', 'PENDING']) },
    { requiredKeys: [] },
  );
  const zones = fc.constantFrom('UTC', 'Europe/Berlin', 'Asia/Kathmandu', 'America/St_Johns');
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(filterInput, periodOnly, fromTotals),
      zones,
      fc.constantFrom('HOUR', 'DAY'),
      async (given, timeZone, interval) => {
        const filter = { createdAfter: iso(START + 7), createdBefore: iso(START + 3.7 * DAY), ...given };
        const meant = log.filter((event) => isMeantBy(filter, event));
        const { histogram, ...rest } = await stats(tenant.read, { filter, timeZone, interval });
        expect(rest).toEqual({
          total: meant.length,
          byAction: totals(meant, 'action'),
          byResourceType: totals(meant, 'resourceType'),
          byStatus: totals(meant, 'status'),
          byUser: totals(meant, 'userId'),
        });
        const { auditEventStats: brief } = await tenant.read.request(BriefStatsDocument, {
          filter,
          timeZone,
          interval,
        });
        expect(brief).toEqual({ total: meant.length, histogram });
        const clock = new Intl.DateTimeFormat('en-GB', { timeZone, timeStyle: 'short' });
        histogram.forEach(({ start, count, failures }, at) => {
          const inside = meant.filter(({ created }) => created >= start && created < (histogram[at + 1]?.start ?? '9'));
          expect([count, failures]).toEqual([
            inside.length,
            inside.filter(({ status }) => status === 'FAILURE').length,
          ]);
          expect(clock.format(new Date(start))).toMatch(interval === 'DAY' ? /^00:00$/ : /:00$/);
        });
        expect(histogram.reduce((sum, { count }) => sum + count, 0)).toBe(meant.length);
      },
    ),
    { seed: 5, numRuns: 100, endOnFailure: true },
  );
});

test.each([
  ['2026-03-28T23:00:00.000Z', 23],
  ['2026-10-24T22:00:00.000Z', 25],
])('the Berlin day from %s has %i hours', async (midnight, hours) => {
  const { read } = await service.tenant();
  const filter = { createdAfter: midnight, createdBefore: iso(Date.parse(midnight) + hours * 3_600_000 - 1) };
  expect((await stats(read, { filter, timeZone: 'Europe/Berlin' })).histogram).toMatchObject([{ start: midnight }]);
  expect((await stats(read, { filter, timeZone: 'Europe/Berlin', interval: 'HOUR' })).histogram).toHaveLength(hours);
});

test("the period is the last 30 days by default, and a member's statistics are their own", async () => {
  const tenant = await service.tenant();
  await tenant.write.recordAll(
    [
      ['me', 1],
      ['me', 29],
      ['me', 31],
      ['me', -1],
      ['you', 1],
    ].map(([userId, age]) => ({ action: 'a', userId, created: iso(Date.now() - age * DAY) })),
  );
  expect(await stats(tenant.read, { filter: { action: ['a'] } })).toMatchObject({
    total: 3,
    histogram: { length: 31 },
  });
  expect(await stats(await tenant.user('me'), { days: 40 })).toMatchObject({
    total: 3,
    byUser: [{ value: 'me', count: 3 }],
  });
});

test.each([
  [{ timeZone: 'Mars/Olympus' }, 'BAD_USER_INPUT', 'timeZone'],
  [{ days: 0 }, 'BAD_USER_INPUT', 'days'],
  [{ days: 2_000_000_000, interval: 'HOUR' }, 'LIMIT_EXCEEDED', 'buckets'],
])('%j is refused', async (variables, code, naming) => {
  await expect(stats((await service.tenant()).read, variables)).rejects.toMatchObject(refusal(code, naming));
});
