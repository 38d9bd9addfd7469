import { expect, test } from 'vitest';
import { createTimeReader } from '../../src/transfer/import/row-times.js';

const berlin = { timeZone: 'Europe/Berlin' };

test.each([
  ['2026-03-03 10:00:00.123456+05:30', {}, '2026-03-03T04:30:00.123Z'],
  ['2026/3/4 9:05', { dateOrder: 'dmy' }, '2026-03-04T09:05:00.000Z'],
  ['3/25/2026 12:30:15 AM', {}, '2026-03-25T00:30:15.000Z'],
  ['25.03.2026 14:00', {}, '2026-03-25T14:00:00.000Z'],
  ['03/03/2026', {}, '2026-03-03T00:00:00.000Z'],
  ['03/04/2026 1:00 pm', { dateOrder: 'dmy' }, '2026-04-03T13:00:00.000Z'],
  ['3/4/26', { dateOrder: 'mdy' }, '2026-03-04T00:00:00.000Z'],
  ['4-Mar-26', {}, '2026-03-04T00:00:00.000Z'],
  ['Wednesday, March 4, 2026', {}, '2026-03-04T00:00:00.000Z'],
  ['Wed Mar 04 2026 10:00:00 GMT+0100 (Central European Standard Time)', {}, '2026-03-04T09:00:00.000Z'],
  ['46085.75', {}, '2026-03-04T18:00:00.000Z'],
  [1772618400, berlin, '2026-03-04T10:00:00.000Z'],
  ['1772618400123', {}, '2026-03-04T10:00:00.123Z'],
  ['2026-07-01 12:00', berlin, '2026-07-01T10:00:00.000Z'],
  ['2026-07-01T12:00:00Z', berlin, '2026-07-01T12:00:00.000Z'],
  ['2026-03-29 02:30', berlin, '2026-03-29T01:30:00.000Z'],
  ['2026-03-29 03:30', berlin, '2026-03-29T01:30:00.000Z'],
  ['2026-10-25 02:30', berlin, '2026-10-25T00:30:00.000Z'],
])('%j with %j is %s', (value, options, expected) => {
  expect(createTimeReader(options)(value).toISOString()).toBe(expected);
});

test.each([
  ['03/04/2026', {}, '--date-order dmy for 2026-04-03 or --date-order mdy for 2026-03-04'],
  ['25/03/26', {}, '--date-order ymd for 2025-03-26'],
  ['25/03/2026', { dateOrder: 'mdy' }, 'not a valid time in the order mdy'],
  ['2026-02-30', {}, 'not a valid time'],
  ['2026-03-04 10:00 EST', {}, 'not a valid time'],
  ['00:00.1', {}, 'all that a spreadsheet has left'],
  [{}, {}, 'not a valid time'],
])('%j with %j is refused', (value, options, message) => {
  expect(() => createTimeReader(options)(value)).toThrow(message);
});
