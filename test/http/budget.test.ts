import { buildSchema, getNamedType, isLeafType, isRequiredArgument, printSchema } from 'graphql';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { schema } from '../../src/graphql/schema.js';
import { refusal, SETUP_EVENTS, type Tenant } from '../support/api.js';
import { useService } from '../support/service.js';
import { eventually, TRANSPORTS } from '../support/subscribers.js';

const LIMIT = 1_000_000;
const service = useService({ AUDITLINE_MAX_RESPONSE_BYTES: String(LIMIT) });
const OVER = refusal('LIMIT_EXCEEDED', 'AUDITLINE_MAX_RESPONSE_BYTES');
const range = (count: number) => Array.from({ length: count }, (_, at) => at);
const aliases = (count: number, field: string) => range(count).map((at) => `a${at}: ${field}`);
const copies = (count: number) => `... on AuditEvent { sequence ${aliases(count, 'data')} }`;
const sequencesOf = (events) => events.map(({ sequence }) => sequence);

const EVENTS = 12;
const RECORDED = range(EVENTS).map((at) => SETUP_EVENTS + 1 + at);
const data = { text: 'a '.repeat(25_000) };
let tenant: Tenant;
beforeAll(async () => {
  tenant = await service.tenant();
  await tenant.write.recordAll(range(EVENTS).map(() => ({ action: 'large', data })));
});

describe('a page whose answer grows too large ends early', () => {
  test.each([
    ['forward', 'first', 'after', 'hasNextPage', 'endCursor'],
    ['backward', 'last', 'before', 'hasPreviousPage', 'startCursor'],
  ])('and paging %s gives every event once', async (_, size, from, more, cursor) => {
    const query = `query($at: String) { auditEvents(filter: {action: ["large"]}, ${size}: 100, ${from}: $at) {
      pageInfo { more: ${more} at: ${cursor} } nodes { ${copies(2)} } edges { node { ${copies(2)} } } totalCount } }`;
    const pages = [];
    for (let info = { more: true, at: null }; info.more; ) {
      const { pageInfo, nodes, edges, totalCount } = (await tenant.read.request(query, { at: info.at })).auditEvents;
      expect([edges.map(({ node }) => node), totalCount]).toEqual([nodes, EVENTS]);
      expect(nodes[0].a1).toEqual(data);
      pages.push(sequencesOf(nodes));
      info = pageInfo;
    }
    expect(pages.length).toBeGreaterThan(2);
    expect((size === 'last' ? pages.toReversed() : pages).flat()).toEqual(RECORDED.toReversed());
  });

  test('and the feed goes on after the last event that it returned', async () => {
    const query = `query($at: SafeInt) { auditEventFeed(afterSequence: $at) { lastSequence caughtUp events { ${copies(4)} } } }`;
    const pages = [];
    for (let feed = { lastSequence: SETUP_EVENTS, caughtUp: false, events: [] }; !feed.caughtUp; ) {
      feed = (await tenant.read.request(query, { at: feed.lastSequence })).auditEventFeed;
      pages.push(sequencesOf(feed.events));
    }
    expect(pages.length).toBeGreaterThan(2);
    expect(pages.flat()).toEqual(RECORDED);
  });

  test('and leaves each other page of the query some events', async () => {
    const page = `auditEvents { nodes { ${copies(1)} } pageInfo { hasNextPage } }`;
    for (const { nodes, pageInfo } of Object.values(await tenant.read.request(`{ ${aliases(3, page)} }`))) {
      expect(sequencesOf(nodes)).toEqual(RECORDED.toReversed().slice(0, Math.max(1, nodes.length)));
      expect(pageInfo.hasNextPage).toBe(true);
    }
  });
});

describe.each(Object.entries(TRANSPORTS))('over %s', (_, transport) => {
  test.each([
    ['aliases of a payload', `{ auditEvents { nodes { ${copies(30)} } } }`],
    ['aliases of a page, though they select little', `{ ${aliases(30, 'auditEvents { nodes { __typename } }')} }`],
    [
      'aliases of a histogram',
      `{ auditEventStats(days: 9999, timeZone: "Europe/Berlin") { ${aliases(30, 'histogram { start }')} } }`,
    ],
    ['aliases of introspection', `{ __schema { ${aliases(30, 'types { fields { name description } }')} } }`],
    ['aliases in a subscription', `subscription { auditEventCreated(afterSequence: 4) { ${copies(30)} } }`],
  ])('%s are refused past the budget, with no part of the answer', async (_, query) => {
    const attempt = transport(tenant.read, query);
    await eventually(() => attempt.error).toMatchObject(OVER);
    expect(attempt.received).toEqual([]);
  });

  test('a subscriber that leaves a variable out does not get the error of one that sends null', async () => {
    const { read, write } = await service.tenant();
    const query = `subscription($all: Boolean = true) { auditEventCreated(afterSequence: ${SETUP_EVENTS}) {
      ... on AuditEvent { action @include(if: $all) } } }`;
    const [withNull, without] = [transport(read, query, { all: null }), transport(read, query)];
    // The later events reach both from the shared end of the log.
    for (const count of [1, 2, 3]) {
      await write.record({ action: 'a' });
      await eventually(() => without.received).toEqual(range(count).map(() => ({ action: 'a' })));
    }
    expect([without.error, withNull.error?.code]).toEqual([undefined, 'BAD_USER_INPUT']);
  });
});

test('a mutation whose answer would be too large is refused before it runs, or says that it ran', async () => {
  const { write, read } = await service.tenant();
  const record = (fields: string, input) =>
    write.request(`mutation($input: RecordEventInput!) { recordEvent(input: $input) { ${fields} } }`, { input });
  await expect(record(`event { ${copies(30)} }`, { action: 'refused', data })).rejects.toMatchObject(
    refusal('LIMIT_EXCEEDED', 'Nothing was changed'),
  );
  const after = Object.fromEntries(range(1000).map((at) => [`k${at}`, at]));
  const changes = `event { ... on ResourceEvent { ${aliases(10, 'changes { path kind }')} } }`;
  await expect(record(changes, { action: 'stored', resourceType: 'doc', data: { after } })).rejects.toMatchObject(
    refusal('LIMIT_EXCEEDED', 'was carried out'),
  );
  expect(await read.events({ action: ['refused', 'stored'] })).toMatchObject([{ action: 'stored' }]);
});

test('aliases of a list are not read once the budget is spent', async () => {
  const { admin } = await service.tenant();
  const filter = { userId: range(1000).map((at) => `${at}`.padEnd(250, 'x')) };
  const create = 'mutation($input: CreateAlertRuleInput!) { createAlertRule(input: $input) { id } }';
  await admin.request(create, { input: { name: 'large', filter } });
  const reads = vi.spyOn(service.services.alerts.rules, 'list');
  await expect(admin.request(`{ ${aliases(30, 'alertRules { filter { userId } }')} }`)).rejects.toMatchObject(OVER);
  expect(reads).toHaveBeenCalledTimes(4);

  const larger = { userId: filter.userId, projectId: filter.userId, resourceId: filter.userId };
  await expect(admin.request(create, { input: { name: 'larger', filter: larger } })).rejects.toMatchObject(
    refusal('LIMIT_EXCEEDED', 'filter is larger'),
  );
});

test('the events of inclusion proofs count as read', async () => {
  const [{ id }] = await tenant.read.events({ action: ['large'] });
  const proofs = (count: number) =>
    tenant.read.request(`{ ${aliases(count, `inclusionProof(id: "${id}") { index }`)} }`);
  expect(Object.keys(await proofs(10))).toHaveLength(10);
  await expect(proofs(30)).rejects.toMatchObject(OVER);
});

test('of more totals than an answer holds, the largest can be had, and no list is cut silently', async () => {
  const { read, write, id } = await service.tenant();
  for (const from of range(4))
    await write.recordAll(range(1000).map((at) => ({ action: 'a', userId: `${from}-${at}` })));
  await write.recordAll(['3-7', '3-7', '2-9'].map((userId) => ({ action: 'b', userId })));
  const stats = async (fields: string) => (await read.request(`{ auditEventStats { ${fields} } }`)).auditEventStats;
  const values = (totals) => totals.map(({ value }) => value);
  const { one, three, total } = await stats('one: byUser(first: 1) { value } three: byUser(first: 3) { value } total');
  expect([values(one), values(three), total]).toEqual([['3-7'], ['3-7', '2-9', '0-0'], SETUP_EVENTS + 4003]);
  await expect(stats('byUser { value }')).rejects.toMatchObject(OVER);
  // These are answered in slices, and the second passes the limit in one of them.
  const once = range(4).flatMap((from) => range(1000).map((at) => `${from}-${at}`));
  const inOrder = [...new Set(['3-7', '2-9', ...once.sort()])];
  expect(values((await stats('byUser(first: 3500) { value }')).byUser)).toEqual(inOrder.slice(0, 3500));
  await expect(stats('byUser(first: 3500) { value a: count b: count user { name } }')).rejects.toMatchObject(OVER);

  const budget = await service.services.admission.budgetFor({});
  const opened = await service.services.statistics.open({ local: 'cli', platformId: id, budget }, 'readVisible', {});
  expect([await opened.totalsBy('user', 1), await opened.totalsBy('user', 5)].map(({ length }) => length)).toEqual([
    1, 5,
  ]);
  budget.close();
});

describe('with the default limits', () => {
  const usual = useService();
  const types = buildSchema(printSchema(schema));
  const allFields = (type) =>
    Object.values(type.getFields())
      .filter(({ args }) => !args.some(isRequiredArgument))
      .map(({ name, type }) => (isLeafType(getNamedType(type)) ? name : `${name} { ${allFields(getNamedType(type))} }`))
      .join(' ');

  test('a page of 1,000 events with all their fields is whole', async () => {
    const { write, read } = await usual.tenant();
    const side = (value: string) => Object.fromEntries(range(10).map((at) => [`field${at}`, value.repeat(10)]));
    const event = { action: 'doc.changed', resourceType: 'doc', data: { before: side('old '), after: side('new ') } };
    await write.recordAll(range(1000).map(() => event));
    const fields = allFields(types.getType('ResourceEvent'));
    const { auditEvents } = await read.request(
      `{ auditEvents(first: 1000) { edges { cursor node { ... on ResourceEvent { ${fields} } } } } }`,
    );
    expect(auditEvents.edges.map(({ node }) => node.changes.length)).toEqual(range(1000).map(() => 10));
  });

  test('the longest histogram is whole', async () => {
    const { read } = await usual.tenant();
    const { auditEventStats } = await read.request(
      '{ auditEventStats(days: 9999, timeZone: "Europe/Berlin") { histogram { start count failures } } }',
    );
    expect(auditEventStats.histogram.length).toBeGreaterThanOrEqual(9999);
  });
});
