import fc from 'fast-check';
import pg from 'pg';
import { expect, test, vi } from 'vitest';
import { EventsDocument, FeedDocument, SequencesDocument, UpsertUserDocument } from '../generated/operations.js';
import { refusal, SETUP_EVENTS } from '../support/api.js';
import { useService } from '../support/service.js';
import { newestFirst, START } from './event-model.js';

const service = useService();
const filter = { action: ['a'] };

test('paging in either direction under concurrent writes gives the sorted model, each event once', async () => {
  // Three distinct milliseconds, so most events tie with their neighbours.
  const inputs = (minLength) =>
    fc.array(
      fc.nat(2).map((shift) => ({ action: 'a', created: new Date(START + shift).toISOString() })),
      { minLength, maxLength: 40 },
    );
  await fc.assert(
    fc.asyncProperty(
      inputs(15),
      inputs(5),
      fc.integer({ min: 1, max: 10 }),
      fc.boolean(),
      async (early, late, size, backward) => {
        const { write, read } = await service.tenant();
        await write.recordAll(early);
        const writing = (async () => {
          for (const input of late) await write.record(input);
        })();
        const seen = [];
        for (let more = true, cursor: string; more; ) {
          const variables = backward ? { last: size, before: cursor } : { first: size, after: cursor };
          const { edges, pageInfo } = (await read.request(SequencesDocument, { filter, ...variables })).auditEvents;
          seen[backward ? 'unshift' : 'push'](...edges.map(({ node }) => node.sequence));
          [more, cursor] = backward
            ? [pageInfo.hasPreviousPage, pageInfo.startCursor]
            : [pageInfo.hasNextPage, pageInfo.endCursor];
        }
        await writing;

        // An event written meanwhile may have landed on a page already read; no other may be missing.
        const model = [...early, ...late].map((input, at) => ({
          ...input,
          sequence: SETUP_EVENTS + at + 1,
          isEarly: at < early.length,
        }));
        const expected = model.filter(({ isEarly, sequence }) => isEarly || seen.includes(sequence)).sort(newestFirst);
        expect(seen).toEqual(expected.map(({ sequence }) => sequence));
      },
    ),
    { seed: 3, numRuns: 15, endOnFailure: true },
  );
});

test('a page has 50 events by default, and `after` with `before` gives what lies between', async () => {
  const { write, read } = await service.tenant();
  await write.recordAll(Array.from({ length: 60 }, () => ({ action: 'a' })));
  const { edges, pageInfo } = (await read.request(SequencesDocument, {})).auditEvents;
  expect(edges).toHaveLength(50);
  expect(pageInfo).toMatchObject({ hasPreviousPage: false, hasNextPage: true, startCursor: edges[0].cursor });
  const between = await read.request(SequencesDocument, { after: edges[3].cursor, before: edges[7].cursor });
  expect(between.auditEvents.edges).toEqual(edges.slice(4, 7));
});

test('a faulty cursor or page size is refused, not taken for the first page', async () => {
  const { read } = await service.tenant();
  const { endCursor } = (await read.request(SequencesDocument, {})).auditEvents.pageInfo;
  for (const after of [
    'garbage',
    '',
    endCursor.slice(0, -1),
    endCursor.slice(0, 12),
    `${endCursor}A`,
    'A'.repeat(endCursor.length),
  ]) {
    await expect(read.request(SequencesDocument, { after })).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'after'));
  }
  await expect(read.request(SequencesDocument, { first: -1 })).rejects.toMatchObject(
    refusal('BAD_USER_INPUT', 'first'),
  );
  await expect(read.request(SequencesDocument, { first: 1, last: 1 })).rejects.toMatchObject(
    refusal('BAD_USER_INPUT', 'last'),
  );
  await expect(read.request(SequencesDocument, { last: 1001 })).rejects.toMatchObject(
    refusal('LIMIT_EXCEEDED', '1000'),
  );
});

test('a page or feed of large events ends early and says that more follow', async () => {
  const { write, read } = await service.tenant();
  await write.recordAll(Array.from({ length: 8 }, () => ({ action: 'a', data: { text: 'x'.repeat(900_000) } })));
  const first = (await read.request(EventsDocument, { filter })).auditEvents;
  const rest = (await read.request(EventsDocument, { filter, after: first.pageInfo.endCursor })).auditEvents;
  expect([first.nodes.length, first.pageInfo.hasNextPage, rest.nodes.length, rest.pageInfo.hasNextPage]).toEqual([
    5,
    true,
    3,
    false,
  ]);
  const feed = (await read.request(FeedDocument, { filter })).auditEventFeed;
  expect(feed).toMatchObject({ events: { length: 5 }, lastSequence: SETUP_EVENTS + 5, caughtUp: false });
});

test('numbers that PostgreSQL writes out in full count towards a page at that length', async () => {
  const { write, read } = await service.tenant();
  await write.recordAll(Array.from({ length: 8 }, () => ({ action: 'a', data: new Array(3000).fill(1e300) })));
  const { nodes, pageInfo } = (await read.request(EventsDocument, { filter })).auditEvents;
  expect([nodes.length, pageInfo.hasNextPage]).toEqual([5, true]);
});

test('a page takes as many statements for 40 events and their users as for 2', async () => {
  const { id, write } = await service.tenant();
  const users = Array.from({ length: 40 }, (_, at) => `user-${at}`);
  for (const user of users) await write.request(UpsertUserDocument, { input: { id: user, name: user } });
  await write.recordAll(users.map((userId) => ({ action: 'a', userId, projectId: userId })));
  const { operator } = await service.tenant();

  const statementsFor = async (first) => {
    const sent = vi.spyOn(pg.Client.prototype, 'query');
    const { auditEvents } = await operator
      .with({ 'x-platform-id': id })
      .request(`{ auditEvents(first: ${first}) { nodes { ... on AuditEvent { user { name } project { id } } } } }`);
    const texts = sent.mock.calls.map(([query]) => query.text ?? query);
    sent.mockRestore();
    expect(auditEvents.nodes.at(-1).user).toEqual({ name: users.at(-first) });
    // Background jobs share the pool.
    return texts.filter(
      (text) => /directory_|FROM audit_event/.test(text) && !/event_count|scannedTo|search_segment|lease/.test(text),
    ).length;
  };
  expect([await statementsFor(2), await statementsFor(40)]).toEqual([4, 4]);
});

test('a user sees only their own events, whatever the filter asks for', async () => {
  const tenant = await service.tenant();
  await tenant.write.recordAll(['me', 'you', 'me'].map((userId) => ({ action: 'a', userId })));
  const me = await tenant.user('me');
  const count = async (filter) =>
    (await me.request(`{ myAuditEvents(filter: ${filter}) { totalCount nodes { __typename } } }`)).myAuditEvents;
  expect(await count('{}')).toMatchObject({ totalCount: 2, nodes: { length: 2 } });
  expect(await count('{userId: ["me", "you"]}')).toMatchObject({ totalCount: 2, nodes: { length: 2 } });
  expect(await count('{userId: ["you"]}')).toEqual({ totalCount: 0, nodes: [] });
});
