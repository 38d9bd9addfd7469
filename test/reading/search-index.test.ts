import { beforeAll, expect, test } from 'vitest';
import { parseFilter } from '../../src/log/filters/filter.js';
import { placesOf, SEGMENT_EVENTS } from '../../src/log/search-index/bitmaps.js';
import { Narrowing } from '../../src/log/search-index/narrowing.js';
import { findIndexFault } from '../../src/log/search-index/upkeep.js';
import { EventsDocument } from '../generated/operations.js';
import { createLog, type Log } from '../support/logs.js';
import { indexedUpToDate } from '../support/search-index.js';
import { useService } from '../support/service.js';

const service = useService({ AUDITLINE_MAX_EVENT_BYTES: String(4 * 2 ** 20) });
const words = (count: number, start: string) => Array.from({ length: count }, (_, at) => `${start}${at}`).join(' ');
let log: Log;

beforeAll(async () => {
  log = await createLog(service, [
    { id: 'erased', action: 'a', userId: 'u', userName: 'Quillfeather', data: { pet: 'axolotl' } },
    { id: 'purged', action: 'a', description: 'Marzipanned', created: '2020-01-01', data: { pet: 'quokka' } },
    { id: 'kept', action: 'a', description: 'Thistledown', data: { pet: 'tapir', next: 'a guinea pig' } },
    { id: 'large', action: 'a', data: { text: words(20_000, 'large') } },
    { id: 'too large', action: 'a', data: { text: `${'-'.repeat(2.1 * 2 ** 20)} needle` } },
    ...Array.from({ length: SEGMENT_EVENTS }, () => ({ action: 'b' })),
  ]);
  await indexedUpToDate(service, log.id);
});

/** How many events of the first segment the index points at. */
async function hits(filter) {
  const state = { segment: 0, built: true, changed: false };
  const narrowed = await new Narrowing(log.id, parseFilter(filter)).of(service.core.database.sql, [state]);
  return placesOf(narrowed.get(0).possible).length;
}
// A short page, so that the walk before the index gives up soon.
const found = async (filter) =>
  (await log.read.request(EventsDocument, { filter, first: 3 })).auditEvents.nodes.map(({ id }) => id);
const fault = () => findIndexFault(service.core.database, log.id);

test('a huge payload is found, and does not make candidates of its neighbours', async () => {
  expect(await found({ query: 'large19999 OR needle' })).toEqual(['too large', 'large']);
  // The one that is too large to take apart is always checked.
  expect(await Promise.all(['large777', 'data.pet:tapir', 'absent', 'zq'].map((query) => hits({ query })))).toEqual([
    2, 2, 1, 1,
  ]);
});

test('a phrase is ruled out where its words are no neighbours', async () => {
  const queries = ['"guinea pig"', '"pig guinea"', '"guinea p"*'];
  expect(await Promise.all(queries.map((query) => hits({ query })))).toEqual([2, 1, 2]);
  expect(await found({ query: '"guinea pig"' })).toEqual(['kept']);
});

test('after an upgrade, queries are exact before the dictionaries exist, and the job adds them', async () => {
  await log.rows(
    `INSERT INTO lease SELECT 'indexing', 'this test', '9999-01-01' ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires = excluded.expires`,
  );
  await log.tamper(`DELETE FROM search_block WHERE @; UPDATE search_segment SET run_ends = '{}' WHERE @`);
  expect([await hits({ query: 'data.pet:tapir' }), await found({ query: 'data.pet:tapir' })]).toEqual([
    SEGMENT_EVENTS,
    ['kept'],
  ]);
  await log.rows(`DELETE FROM lease WHERE name = 'indexing'`);
  await indexedUpToDate(service, log.id);
  expect(await hits({ query: 'data.pet:tapir' })).toBe(2);
});

test.each([
  ['a cleared bit', 'UPDATE search_slice SET events = set_bit(events, 6, 0) WHERE @', { search: 'thistledown' }, 7],
  ['a missing slice', 'DELETE FROM search_slice WHERE @', { search: 'thistledown' }, 1],
  [
    'a false period',
    `UPDATE search_segment SET usual_newest = '2021-01-01', oldest = '2021-01-01', usual_oldest = '2021-01-01', newest = '2021-01-01' WHERE @`,
    { query: 'tapir created:>2022' },
    1,
  ],
  [
    'a changed term',
    `UPDATE search_block SET entries = overlay(entries PLACING 'x' FROM position('apir' IN entries) + 3) WHERE @ AND position('apir' IN entries) > 0`,
    { query: 'data.pet:tapir' },
    7,
  ],
])('%s hides an event, is named by verify, and is mended by rebuilding', async (_, damage, filter, sequence) => {
  await log.tamper(damage);
  expect(await found(filter)).toEqual([]);
  await expect(log.verify()).rejects.toMatchObject({ sequence, message: expect.stringContaining('database rebuild') });
  await service.services.derivedData.rebuild(log.caller);
  expect(await found(filter)).toEqual(['kept']);
});

test('the index forgets the events that are erased or purged', async () => {
  const filters = ['quillfeather', 'marzipanned', 'thistledown'].map((search) => ({ search }));
  const traces = async () => {
    const pets = await log.rows(`SELECT DISTINCT pet FROM search_block, unnest('{xolotl,uokka,apir}'::text[]) pet
      WHERE @ AND position(pet::bytea IN entries) > 0 ORDER BY pet`);
    return [...(await Promise.all(filters.map(hits))), ...pets.map(({ pet }) => pet)];
  };
  expect(await traces()).toEqual([1, 1, 1, 'apir', 'uokka', 'xolotl']);

  await log.erase('u');
  await log.update({ retentionDays: 30 });
  await log.purge();
  // Before the segment is rebuilt.
  expect(await found({ query: 'data.pet:*' })).toEqual(['kept']);
  expect(await found({ query: '-data.pet:* -data.text:* action:a' })).toEqual(['erased']);
  expect(await fault()).toBeUndefined();
  await indexedUpToDate(service, log.id);
  expect(await traces()).toEqual([0, 0, 1, 'apir']);
});
