import { expect, test } from 'vitest';
import { offsetsIn } from '../../src/catalog/time-zone.js';
import { bucketStarts } from '../../src/log/totals/histogram.js';

const QUARTER_MS = 900_000;

test.each([
  ['Europe/Berlin', '2021-10-25', 'an hour that comes twice'],
  ['America/Sao_Paulo', '2018-10-29', 'a midnight that is skipped'],
  ['Australia/Lord_Howe', '2021-09-27', 'a change of half an hour'],
  ['Pacific/Apia', '2011-12-24', 'a day that is skipped'],
  ['America/Boa_Vista', '2000-10-04', 'two changes in a week'],
])('buckets in %s from %s start where the local clock says, across %s', (timeZone, date) => {
  const from = Date.parse(date);
  const until = from + 14 * 96 * QUARTER_MS;
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  const expected = { DAY: [], HOUR: [] };
  for (let time = from + QUARTER_MS; time <= until; time += QUARTER_MS) {
    const [before, now] = [format.format(time - QUARTER_MS), format.format(time)];
    if (before.slice(0, 10) !== now.slice(0, 10)) expected.DAY.push(time);
    if (now.endsWith(':00')) expected.HOUR.push(time);
  }
  for (const interval of ['DAY', 'HOUR'] as const) {
    const starts = bucketStarts(new Date(from), new Date(until), interval, offsetsIn(timeZone));
    expect(starts.slice(1)).toEqual(expected[interval]);
  }
});
