import { beforeAll, expect, test } from 'vitest';
import { createRule, settledAlerts } from '../alerts/alerting.js';
import { ALLOW_PRIVATE, addDestination, receiverForTest } from '../delivery/destination.js';
import { refusal, type Tenant } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { released } from '../support/process.js';
import { useService } from '../support/service.js';
import { eventually, overWebSocket } from '../support/subscribers.js';

const service = useService(ALLOW_PRIVATE);
const ARN = 'arn:aws:iam::111122223333:role/Deploy';
const EVENTS = [
  {
    id: 'denied',
    action: 'ec2.DescribeInstances',
    status: 'FAILURE',
    created: '2026-06-13T23:59:59.999Z',
    ip: '203.0.113.9',
    userAgent: 'HashiCorp/1.0 Terraform/1.9.2',
    data: {
      errorCode: 'AccessDenied',
      role: ARN,
      requestID: '5f2c1a9e-77b0-4c1d-9e3a-0b6d2f8c4a11',
      password: 'hunter2hunter2',
    },
  },
  {
    id: 'upgrade',
    action: 'plan.changed',
    created: '2026-06-14T00:00:00Z',
    userId: 'u7',
    userEmail: 'Ada@Example.com',
    userName: 'Adá Lovelace',
    projectId: 'p1',
    resourceType: 'invoice',
    resourceId: 'inv_7',
    impersonator: { id: 'staff7', email: 'sam@support.example', name: 'Sam Itō' },
    data: {
      after: { plan: 'Platinum' },
      amount: 1200.5,
      lines: [{ sku: 42 }, { sku: '43' }],
      note: 'the ledger backup ran',
    },
  },
  {
    id: 'run',
    action: 'flow.run.started',
    created: '2026-06-01T08:00:00Z',
    ip: '2001:db8::1',
    actorType: 'api_key',
    requestId: 'req-77d1',
    targets: [{ type: 'bucket', id: 'b_9', name: 'Cold storage' }],
    data: { amount: '80', error: null, url: 'https://example.com/a_(b)?x=1', 'k8s.io/name': 'web' },
  },
];

let tenant: Tenant;
beforeAll(async () => {
  tenant = await service.tenant();
  await tenant.write.recordAll(EVENTS);
});

const found = async (query: string, api = tenant.read) =>
  (await api.events({ query, createdBefore: '2026-07-01' })).map(({ id }) => id).sort();

test.each([
  ['accessdenied', 'denied'],
  ['Terraform', 'denied'],
  ['5f2c1a9e-77b0-4c1d-9e3a-0b6d2f8c4a11', 'denied'],
  [ARN, 'denied'],
  ['https://example.com/a_(b)?x=1', 'run'],
  ['2001:db8::1', 'run'],
  ['lovel', 'upgrade'],
  ['platin', ''],
  ['platin*', 'upgrade'],
  ['"ledger backup"', 'upgrade'],
  ['“ledger backup”', 'upgrade'],
  ['"backup ledger"', ''],
  ['hunter2hunter2', ''],
  ['action:ec2.Describe*', 'denied'],
  ['action:flow', ''],
  ['actor:ada@example.com actor:u7 actor:"ada lovelace"', 'upgrade'],
  ['key:WRITE target:inv_7 type:invoice project:p1', 'upgrade'],
  ['impersonator:staff7 impersonator:"sam ito" impersonator:sam@* staff7', 'upgrade'],
  ['-impersonator:*', 'denied run'],
  ['actor:staff7', ''],
  ['actorType:api_key request:req-77d1 req-77d1', 'run'],
  ['target:b_9 target:cold* type:bucket storage', 'run'],
  ['status:failure ip:203.0.113.0/24', 'denied'],
  ['created:2026-06-13', 'denied'],
  ['created:2026-06-14+02:00', 'denied upgrade'],
  ['created:2026-06-01..2026-06-13', 'denied run'],
  ['created:>=2026-06-14T02:00+02:00', 'upgrade'],
  ['created:<2026-06-13', 'run'],
  ['data.after.plan:platinum', 'upgrade'],
  ['data.lines.sku:42 data.lines.sku:43', 'upgrade'],
  ['data.amount:>1000', 'upgrade'],
  ['data.amount:50..100', 'run'],
  ['data.amount:1200.50', 'upgrade'],
  ['data.k8s.io/name:web', 'run'],
  ['data.error:* OR data.errorCode:*', 'denied'],
  ['-action:flow.run.*', 'denied upgrade'],
  ['-actor:u7', 'denied run'],
  ['(terraform OR platinum) -status:failure', 'upgrade'],
  ['action:(plan.* OR flow.*) AND NOT data.amount:80', 'upgrade'],
  [`"') OR true --" OR data."'; --":%`, ''],
  ['"action:plan.changed"', ''],
  ['data.password:[REDACTED]', 'denied'],
])('%s finds: %s', async (query, ids) => {
  expect((await found(query)).join(' ')).toBe(ids);
});

test.each([
  ['acter:ada', 'position 1: "acter" is not a field. Did you mean "actor:"?'],
  ['targetId:inv_7', 'Did you mean "target:"?'],
  ['userAgent:Terraform', 'Leave the name out'],
  ['a (b OR', 'position 8'],
  ['a "b', 'position 3: this quote is never closed'],
  ['a) b', 'position 2'],
  ['actor: ada', 'a value must follow the colon'],
  ['status:done', 'not a status'],
  ['ip:office', 'not an address'],
  ['created:13/06/2026', 'not a date'],
  ['created:2026-02-30', 'not a date'],
  ['data.amount:>many', 'not a number'],
  ['data.lines[0].sku:42', 'without indexes'],
  ['action:*.deleted', 'a star works only at the end'],
])('%s is refused with its cause', async (query, naming) => {
  await expect(found(query)).rejects.toMatchObject(refusal('BAD_USER_INPUT', naming));
});

test.each([
  ['characters', 'a'.repeat(2001)],
  ['terms', 'a '.repeat(51)],
  ['deep', `${'('.repeat(11)}a${')'.repeat(11)}`],
])('a query past the limit on %s is refused', async (naming, query) => {
  await expect(found(query)).rejects.toMatchObject(refusal('LIMIT_EXCEEDED', naming));
});

test("no query widens what a user's own token sees", async () => {
  const user = await tenant.user('u7');
  const { myAuditEvents } = await user.request(
    '{ myAuditEvents(filter: {query: "actor:u7 OR -actor:u7"}) { nodes { ... on AuditEvent { id } } } }',
  );
  expect(myAuditEvents.nodes).toEqual([{ id: 'upgrade' }]);
});

test("statistics take their period from the query's dates, and count what its negation leaves", async () => {
  const { auditEventStats } = await tenant.read.request(`{
    auditEventStats(filter: {query: "created:2026-06-01..2026-06-13 -action:flow.run.*"}, days: 1) {
      from until total byAction { value } } }`);
  expect(auditEventStats).toEqual({
    from: '2026-06-01T00:00:00.000Z',
    until: '2026-06-13T23:59:59.999Z',
    total: 1,
    byAction: [{ value: 'ec2.DescribeInstances' }],
  });
});

test('subscriptions, exports, destinations and rules take the same query', async () => {
  const [other, receiver] = await Promise.all([service.tenant(), receiverForTest()]);
  const filter = { query: 'data.amount:>1000 OR terraform -action:auditline.*' };
  const destination = await addDestination(other, receiver.url, { filter });
  await createRule(other, { filter: { query: 'data.after.plan:platinum' } });
  const live = overWebSocket(
    other.read,
    'subscription ($filter: AuditEventFilter) { auditEventCreated(filter: $filter, afterSequence: 0) { ... on AuditEvent { id } } }',
    { filter },
  );
  await other.write.recordAll(EVENTS);

  await eventually(() => live.received).toEqual([{ id: 'denied' }, { id: 'upgrade' }]);
  expect(await settledAlerts(other)).toMatchObject([{ data: { eventIds: ['upgrade'] } }]);
  await destination.reaches({ lag: 0 });
  expect(receiver.ids()).toEqual(['denied', 'upgrade']);
  expect((await other.admin.request('{ destinations { filter { query } } }')).destinations).toEqual([{ filter }]);
  const lines = (await (await other.admin.fetch(`/v1/export?${new URLSearchParams(filter)}`)).text())
    .trim()
    .split('\n');
  expect(lines.flatMap((line) => JSON.parse(line).id ?? [])).toEqual(['denied', 'upgrade']);
});

test.skipIf(released.missing)('the first release refuses a saved query, which it would otherwise ignore', async () => {
  const { parseFilter } = await import(new URL('../../.released/dist/log/filter.js', import.meta.url).href);
  const [other, receiver] = await Promise.all([service.tenant(), receiverForTest()]);
  const filter = { query: 'terraform', ip: ['203.0.113.0/24'] };
  await (await addDestination(other, receiver.url)).update({ filter });
  await addDestination(other, receiver.url, { filter });
  await createRule(other, { filter });

  const stored = await queryOnce(
    service.databaseUrl,
    ['destination', 'alert_rule']
      .map((table) => `SELECT filter FROM ${table} WHERE platform_id = '${other.id}'`)
      .join(' UNION ALL '),
  );
  expect(stored).toHaveLength(3);
  for (const row of stored) expect(() => parseFilter(row.filter)).toThrow('query needs an upgraded node');
  expect(
    await other.admin.request('{ destinations { filter { query ip } } alertRules { filter { query ip } } }'),
  ).toEqual({
    destinations: [{ filter }, { filter }],
    alertRules: [{ filter }],
  });
  expect(await other.read.events({ query: 'upgraded' })).toEqual([]);
});
