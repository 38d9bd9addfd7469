import { beforeAll, expect, test } from 'vitest';
import { nodeIdOf } from '../../src/graphql/events/node.js';
import { CreateAlertRuleDocument } from '../generated/operations.js';
import type { Api, Tenant } from '../support/api.js';
import { useService } from '../support/service.js';
import { eventually, overSse, overWebSocket } from '../support/subscribers.js';
import { createSession } from './new-session.js';

const service = useService();
const EVENT = '... on AuditEvent { id }';
const idsOf = (events) => events.map(({ id }) => id).sort();
let tenant: Tenant;
let session: Api;

beforeAll(async () => {
  tenant = await service.tenant();
  await tenant.write.recordAll([
    { id: 'hidden', action: 'secret.read', projectId: 'other', userId: 'eve', resourceType: 'secret' },
    { id: 'hers', action: 'secret.read', projectId: 'other', userId: 'ada' },
    { id: 'no-project', action: 'note', userId: 'ada' },
    { id: 'other-case', action: 'note', projectId: 'P1' },
    { id: 'one', action: 'note', projectId: 'p1', userId: 'ada' },
    { id: 'two', action: 'note', projectId: 'p2', userId: 'bob' },
  ]);
  session = await createSession(tenant.admin, { projectIds: ['p1', 'p2'], permissions: ['EXPORT'] });
});

test.each([
  [{}, ['one', 'two']],
  [{ projectId: ['other', 'p1'] }, ['one']],
  [{ projectId: ['other'] }, []],
  [{ query: 'project:other OR project:p1' }, ['one']],
  [{ query: '-project:p1' }, ['two']],
  [{ query: 'action:note OR -action:note' }, ['one', 'two']],
  [{ action: ['secret.*'] }, []],
  [{ search: 'secret' }, []],
])('the filter %j finds only events of its projects, by every way in', async (filter, expected) => {
  const { page, feed, stats } = await session.request(
    `query ($filter: AuditEventFilter) {
      page: auditEvents(filter: $filter) { totalCount nodes { ${EVENT} } }
      feed: auditEventFeed(filter: $filter) { events { ${EVENT} } }
      stats: auditEventStats(filter: $filter) { total histogram { count } }
    }`,
    { filter },
  );
  const parameters = Object.entries(filter).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const exported = await (await session.fetch(`/v1/export?${new URLSearchParams(parameters)}`)).text();
  const lines = exported.split('\n').filter(Boolean);
  const rest = await (await session.fetch(`/v1/events?${new URLSearchParams(parameters)}`)).json();
  for (const events of [page.nodes, feed.events, rest.events, lines.map((line) => JSON.parse(line))]) {
    expect(idsOf(events)).toEqual(expected);
  }
  const inBars = stats.histogram.reduce((sum, { count }) => sum + count, 0);
  expect([page.totalCount, stats.total, inBars]).toEqual(Array(3).fill(expected.length));
});

test('facets, look-ups, proofs and its own events stop at its projects', async () => {
  expect(
    await session.request(`{
      auditEventStats { byAction { value } byUser { value } byResourceType { value } }
      seen: auditEvent(id: "one") { ${EVENT} }
      unseen: auditEvent(id: "hidden") { ${EVENT} }
      node: node(nodeId: "${nodeIdOf({ platformId: tenant.id, id: 'one' })}") { ${EVENT} }
      hiddenNode: node(nodeId: "${nodeIdOf({ platformId: tenant.id, id: 'hers' })}") { ${EVENT} }
      proved: inclusionProof(id: "one") { event { ${EVENT} } }
      unproved: inclusionProof(id: "no-project") { index }
      myAuditEvents { nodes { ${EVENT} } }
    }`),
  ).toEqual({
    auditEventStats: {
      byAction: [{ value: 'note' }],
      byUser: [{ value: 'ada' }, { value: 'bob' }],
      byResourceType: [],
    },
    seen: { id: 'one' },
    unseen: null,
    node: { id: 'one' },
    hiddenNode: null,
    proved: { event: { id: 'one' } },
    unproved: null,
    myAuditEvents: { nodes: [{ id: 'one' }] },
  });
});

test('an empty list of projects sees nothing', async () => {
  const none = await createSession(tenant.admin, { projectIds: [] });
  expect(
    await none.request(
      `{ auditEvents { totalCount nodes { ${EVENT} } } auditEventStats { total } auditEventFeed { events { ${EVENT} } } }`,
    ),
  ).toEqual({
    auditEvents: { totalCount: 0, nodes: [] },
    auditEventStats: { total: 0 },
    auditEventFeed: { events: [] },
  });
});

test.each([overSse, overWebSocket])('a subscription skips other projects, old and new (%#)', async (transport) => {
  const { write, admin } = await service.tenant();
  const send = (round: string) =>
    write.recordAll(
      ['other', null, 'p1'].map((projectId) => ({ id: `${round} ${projectId}`, action: 'a', projectId })),
    );
  await send('old');
  const limited = await createSession(admin, { projectIds: ['p1'] });
  const subscriber = transport(limited, `subscription { auditEventCreated(afterSequence: 0) { ${EVENT} } }`);
  await eventually(() => subscriber.received.length).toBe(1);
  await send('new');
  await eventually(() => subscriber.received).toEqual([{ id: 'old p1' }, { id: 'new p1' }]);
  subscriber.stop();
});

test('an alert shows only if all its evidence lies in one of its projects', async () => {
  const { write, admin } = await service.tenant();
  const counting = { filter: { action: ['a'] }, threshold: 2, windowSeconds: 60 };
  await admin.request(CreateAlertRuleDocument, { input: { name: 'across', ...counting } });
  await admin.request(CreateAlertRuleDocument, { input: { name: 'within', ...counting, groupBy: ['projectId'] } });
  await write.recordAll(
    ['other', 'p1', 'p1', 'other'].map((projectId, at) => ({ id: `e${at}`, action: 'a', projectId })),
  );
  const alerts = { action: ['auditline.alert.*'] };
  await eventually(async () => (await admin.events(alerts)).length).toBeGreaterThanOrEqual(3);
  const seen = await (await createSession(admin, { projectIds: ['p1'] })).events(alerts);
  expect(seen.map(({ data }) => [data.rule.name, data.eventIds])).toEqual([['within', ['e1', 'e2']]]);
});
