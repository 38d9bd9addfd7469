import fc from 'fast-check';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { parseFilter } from '../../src/log/filters/filter.js';
import { matches } from '../../src/log/filters/matching.js';
import { findBySequences } from '../../src/log/lookup.js';
import { SEGMENT_EVENTS } from '../../src/log/search-index/bitmaps.js';
import { EventsDocument, FeedDocument, SequencesDocument } from '../generated/operations.js';
import { refusal, type Tenant } from '../support/api.js';
import { useService } from '../support/service.js';
import { fillLog, filterInput, isMeantBy, newestFirst } from './event-model.js';

const service = useService();
const sequencesOf = (events) => events.map((event) => event.sequence);

function indexed({ id }: Tenant, segments: number) {
  const built = () => service.core.database.prisma.searchSegment.count({ where: { platformId: id, built: true } });
  return vi.waitUntil(async () => (await built()) === segments, { timeout: 60_000 });
}

describe('on a log long enough to need every way of finding a page', () => {
  let tenant: Tenant;
  let log = [];
  beforeAll(async () => {
    tenant = await service.tenant();
    // Three segments of the search index that follow each other in time, one that overlaps them, and a rest.
    await fillLog(tenant, 3 * SEGMENT_EVENTS, 1, true);
    log = await fillLog(tenant, SEGMENT_EVENTS + 500, 3);
    await indexed(tenant, 4);
    await fillLog(await service.tenant(), 500, 2);
  });

  test('pages, offsets, counts, the feed and live matching all agree with the model', async () => {
    const { core } = service;
    const { reader } = service.services;
    const rows = await findBySequences(core.database.sql, tenant.id, sequencesOf(log));
    await fc.assert(
      fc.asyncProperty(filterInput, fc.constantFrom(3, 40, 150), fc.nat(300), async (filter, size, offset) => {
        const meant = log.filter((event) => isMeantBy(filter, event));
        const sorted = sequencesOf(meant.toSorted(newestFirst));
        const page = async (variables) => {
          const { edges, pageInfo } = (await tenant.read.request(SequencesDocument, { filter, ...variables }))
            .auditEvents;
          return { sequences: edges.map(({ node }) => node.sequence), ...pageInfo };
        };

        const first = await page({ first: size });
        expect(first).toMatchObject({ sequences: sorted.slice(0, size), hasNextPage: sorted.length > size });
        if (first.hasNextPage) {
          expect((await page({ first: size, after: first.endCursor })).sequences).toEqual(sorted.slice(size, size * 2));
        }
        expect(await page({ last: size })).toMatchObject({
          sequences: sorted.slice(-size),
          hasPreviousPage: sorted.length > size,
        });

        const skipped = await reader.page({ local: 'cli', platformId: tenant.id }, 'read', {
          filter,
          first: size,
          offset,
        });
        expect(sequencesOf(skipped.events)).toEqual(sorted.slice(offset, offset + size));
        expect(await skipped.totalCount()).toBe(meant.length);

        const { auditEventFeed } = await tenant.read.request(FeedDocument, { filter, first: 3 });
        expect(sequencesOf(auditEventFeed.events)).toEqual(sequencesOf(meant.slice(0, 3)));
        const parsed = parseFilter(filter);
        expect(sequencesOf(rows.filter((row) => matches(parsed, row)))).toEqual(sequencesOf(meant));
      }),
      { seed: 7, numRuns: 120, endOnFailure: true },
    );
  });
});

describe('search', () => {
  let tenant: Tenant;
  beforeAll(async () => {
    tenant = await service.tenant();
    await tenant.write.recordAll([
      { id: 'email', action: 'a', userEmail: 'Maria.Lopez@Example.com' },
      { id: 'accent', action: 'a', userName: 'José Strauß' },
      { id: 'japanese', action: 'a', description: '請求書のフローを削除しました' },
      { id: 'resource', action: 'a', resourceId: 'Xk29_fjQ-77' },
      { id: 'signs', action: 'a', description: `50% of O'Brien's C:\\temp & (more|less)` },
      { id: 'summary', action: 'folder.deleted', data: { folder: { id: 'f', displayName: 'Quarterly' } } },
    ]);
    // Buried under enough newer events that only the search index can find them.
    const filler = Array.from({ length: 1000 }, () => ({ action: 'b' }));
    for (let count = 0; count < SEGMENT_EVENTS; count += filler.length) await tenant.write.recordAll(filler);
    await indexed(tenant, 1);
  });

  test.each([
    ['lopez@exa', ['email']],
    ['jose', ['accent']],
    ['STRAUSS  JOSÉ', ['accent']],
    ['削除', ['japanese']],
    ['求', ['japanese']],
    ['xk', ['resource']],
    ['ﾌﾛｰ', ['japanese']],
    ['29_fjq', ['resource']],
    ['29_fj_', []],
    ['%', ['signs']],
    ['m%z', []],
    [`o'brien`, ['signs']],
    ['c:\\temp', ['signs']],
    ['(more|less)', ['signs']],
    [`' OR 1=1 --`, []],
    ['deleted quarter', ['summary']],
  ])('for %s finds %j', async (search, ids) => {
    expect(
      (await tenant.read.request(EventsDocument, { filter: { search } })).auditEvents.nodes.map((event) => event.id),
    ).toEqual(ids);
  });

  test('null, empty lists and empty strings do not filter', async () => {
    const filter = { action: [], userId: [''], ip: [''], status: null, search: ' ', createdAfter: '' };
    expect(await tenant.read.events(filter)).toEqual(await tenant.read.events());
  });

  test('name and action must both hold', async () => {
    expect(await tenant.read.events({ name: ['FOLDER_DELETED'], action: ['folder.*'] })).toHaveLength(1);
    expect(await tenant.read.events({ name: ['FOLDER_DELETED'], action: ['a'] })).toEqual([]);
  });

  test.each([
    [{ ip: ['192.0.2.0/33'] }, 'BAD_USER_INPUT', 'filter.ip'],
    [{ ip: ['office'] }, 'BAD_USER_INPUT', 'filter.ip'],
    [{ createdBefore: '03/04/2026' }, 'BAD_USER_INPUT', 'filter.createdBefore'],
    [{ status: ['DONE'] }, 'BAD_USER_INPUT', 'filter.status'],
    [{ search: 'x'.repeat(1001) }, 'LIMIT_EXCEEDED', 'filter.search'],
    [{ userId: Array.from({ length: 1001 }, (_, at) => `u${at}`) }, 'LIMIT_EXCEEDED', 'filter.userId'],
  ])('a faulty filter is refused by name (%#)', async (filter, code, naming) => {
    await expect(tenant.read.request(EventsDocument, { filter })).rejects.toMatchObject(refusal(code, naming));
  });
});
