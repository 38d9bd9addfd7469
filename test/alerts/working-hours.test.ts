import fc from 'fast-check';
import { expect, it } from 'vitest';
import { offHoursStretch, parseWorkingHours, WEEKDAYS } from '../../src/alerts/working-hours.js';

const stretches = (hours, times) => times.map((time) => offHoursStretch(parseWorkingHours(hours), Date.parse(time)));

it('gives a shift that crosses midnight to the day on which it starts', () => {
  const hours = { timeZone: 'Asia/Kathmandu', days: ['FRIDAY'], start: '22:00', end: '06:00' };
  const times = ['06T05:00', '06T21:59', '06T22:00', '07T05:59', '07T06:00', '07T23:00'];
  const found = stretches(
    hours,
    times.map((time) => `2026-03-${time}+05:45`),
  );
  const [before, , , , after] = found;
  expect(found).toEqual([before, before, null, null, after, after]);
  expect(after - before).toBe(7);
});

it('keeps a night in one stretch when its clocks go back or forward', () => {
  const hours = { timeZone: 'Europe/Berlin', days: [...WEEKDAYS], start: '03:00', end: '18:00' };
  const autumn = stretches(hours, ['2026-10-24T18:00+02:00', '2026-10-25T02:30+02:00', '2026-10-25T02:59+01:00']);
  const spring = stretches(hours, ['2026-03-28T18:00+01:00', '2026-03-29T01:59+01:00']);
  for (const night of [autumn, spring]) expect([...new Set(night)]).toEqual([expect.any(Number)]);
  expect(stretches(hours, ['2026-10-25T03:00+01:00', '2026-03-29T03:00+02:00'])).toEqual([null, null]);
});

it('takes 00:00 to 24:00 as the whole day', () => {
  const hours = { timeZone: 'UTC', start: '00:00', end: '24:00' };
  const found = stretches(hours, ['2026-03-02T00:00Z', '2026-03-06T23:59Z', '2026-03-07T00:00Z']);
  expect(found).toEqual([null, null, expect.any(Number)]);
});

it('agrees with the weekday and clock that the time zone shows', () => {
  const clock = fc.tuple(fc.nat(23), fc.nat(59)).map((parts) => parts.map((n) => `${n}`.padStart(2, '0')).join(':'));
  const anyHours = fc.record({
    timeZone: fc.constantFrom('UTC', 'America/St_Johns', 'Australia/Lord_Howe', 'Pacific/Kiritimati', 'Europe/London'),
    days: fc.subarray([...WEEKDAYS], { minLength: 1 }),
    start: clock,
    end: clock,
  });
  const anyTime = fc.date({ min: new Date('1960-01-01'), max: new Date('2100-01-01'), noInvalidDate: true });
  const property = fc.property(anyHours, anyTime, (hours, time) => {
    const { timeZone, days, start, end } = hours;
    const today = time.toLocaleDateString('en-GB', { timeZone, weekday: 'long' }).toUpperCase();
    const yesterday = WEEKDAYS.at(WEEKDAYS.indexOf(today) - 1);
    const now = time.toLocaleTimeString('en-GB', { timeZone, timeStyle: 'short' });
    const working =
      start < end
        ? days.includes(today) && now >= start && now < end
        : (days.includes(today) && now >= start) || (days.includes(yesterday) && now < end);
    expect(offHoursStretch(hours, time.getTime()) === null).toBe(working);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
