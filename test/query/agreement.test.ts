import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { Parameters } from '../../src/db/sql.js';
import { withoutPayload } from '../../src/log/filters/condition.js';
import { parseFilter } from '../../src/log/filters/filter.js';
import { filterSql } from '../../src/log/filters/filter-sql.js';
import { matches } from '../../src/log/filters/matching.js';
import { hasBit, SEGMENT_EVENTS, segmentOf } from '../../src/log/search-index/bitmaps.js';
import { Narrowing } from '../../src/log/search-index/narrowing.js';
import { findIndexFault } from '../../src/log/search-index/upkeep.js';
import { EVENT_COLUMNS } from '../../src/log/stored-event.js';
import type { Tenant } from '../support/api.js';
import { indexedUpToDate } from '../support/search-index.js';
import { useService } from '../support/service.js';
import { eventInput, LONG_QUERIES, query } from './query-model.js';

const service = useService();
const sequencesOf = (events) => events.map((event) => event.sequence);
const SAMPLE = 700;
let tenant: Tenant;
let log = [];

// A segment with slices, two runs of one that is not full, and events that are in no index yet.
beforeAll(async () => {
  tenant = await service.tenant();
  const record = async (count, seed) => {
    const inputs = fc.sample(eventInput, { seed, numRuns: count });
    for (let at = 0; at < count; at += 1000) await tenant.write.recordAll(inputs.slice(at, at + 1000));
    await indexedUpToDate(service, tenant.id);
  };
  await record(SEGMENT_EVENTS + 300, 1);
  await record(300, 2);
  await record(100, 3);
  const all = `SELECT ${EVENT_COLUMNS} FROM audit_event WHERE platform_id = $1 ORDER BY sequence`;
  log = await service.core.database.sql.query(all, [tenant.id]);
});

test('SQL, the index and the matcher in memory all mean what the plain model means', async () => {
  const { sql } = service.core.database;
  const states = [0, 1].map((segment) => ({ segment, built: segment === 0, changed: false }));
  const kinds = new Set();
  await fc.assert(
    fc.asyncProperty(query, async ({ text, means }) => {
      const filter = parseFilter({ query: text });
      const sample = log.slice(0, SAMPLE);
      expect(sequencesOf(sample.filter((event) => matches(filter, event)))).toEqual(sequencesOf(sample.filter(means)));

      const parameters = new Parameters();
      const found = await sql.query(
        `SELECT sequence FROM (SELECT * FROM audit_event WHERE platform_id = ${parameters.add(tenant.id, 'text')}
         AND sequence <= ${SAMPLE} OFFSET 0) event WHERE ${filterSql(filter, parameters)} ORDER BY sequence`,
        parameters.values,
      );
      expect(sequencesOf(found)).toEqual(sequencesOf(sample.filter(means)));

      // Under an OR with a payload's condition, the index vouches for the whole query.
      const whole = parseFilter({ query: `(${text}) OR data.absent:*` });
      const narrowed = await new Narrowing(tenant.id, whole).of(sql, states);
      const has = (set, { sequence }) =>
        hasBit(narrowed.get(segmentOf(sequence))[set], (sequence - 1) % SEGMENT_EVENTS);
      expect(
        sequencesOf(log.filter((event) => (means(event) ? !has('possible', event) : has('certain', event)))),
      ).toEqual([]);
      const rest = whole.map(withoutPayload);
      expect(
        sequencesOf(log.filter((event) => !has('inPayload', event) && matches(rest, event) !== means(event))),
      ).toEqual([]);
      kinds.add(
        `${log.some(means)} ${log.some((event) => has('certain', event))} ${log.some((event) => !has('possible', event))}`,
      );
    }),
    { seed: 11, numRuns: 150 + LONG_QUERIES.length, examples: LONG_QUERIES.map((each) => [each]), endOnFailure: true },
  );
  expect([...kinds]).toEqual(expect.arrayContaining(['true true true', 'false false true']));
});

test('pages, counts, statistics and the feed give the events that the model means', async () => {
  const selection = 'pageInfo { hasNextPage endCursor } nodes { ... on AuditEvent { sequence } }';
  const document = `query ($filter: AuditEventFilter) {
    newest: auditEvents(filter: $filter, first: 20) { totalCount ${selection} }
    oldest: auditEvents(filter: $filter, last: 5) { ${selection} }
    feed: auditEventFeed(filter: $filter, afterSequence: ${SEGMENT_EVENTS - 40}, first: 30) { events { ... on AuditEvent { sequence } } } }`;
  await fc.assert(
    fc.asyncProperty(query, fc.constantFrom({}, {}, { status: ['PENDING'] }), async ({ text, means }, beside) => {
      const meant = log.filter((event) => means(event) && (!beside.status || event.status === 'PENDING'));
      const sorted = sequencesOf(meant.toSorted((a, b) => b.created - a.created || b.sequence - a.sequence));
      const filter = { query: text, ...beside };
      const { newest, oldest, feed } = await tenant.read.request(document, { filter });
      expect(sequencesOf(newest.nodes)).toEqual(sorted.slice(0, 20));
      expect([newest.totalCount, newest.pageInfo.hasNextPage]).toEqual([meant.length, meant.length > 20]);
      expect(sequencesOf(oldest.nodes)).toEqual(sorted.slice(-5));
      expect(sequencesOf(feed.events)).toEqual(
        sequencesOf(meant)
          .filter((at) => at > SEGMENT_EVENTS - 40)
          .slice(0, 30),
      );
      if (!newest.pageInfo.hasNextPage) return;
      const second = `query ($filter: AuditEventFilter, $after: String) { page: auditEvents(filter: $filter, first: 20, after: $after) { ${selection} } }`;
      const { page } = await tenant.read.request(second, { filter, after: newest.pageInfo.endCursor });
      expect(sequencesOf(page.nodes)).toEqual(sorted.slice(20, 40));
    }),
    { seed: 12, numRuns: 30, endOnFailure: true },
  );
});

test('the check of the index accepts what the job built', async () => {
  expect(await findIndexFault(service.core.database, tenant.id)).toBeUndefined();
});
