import { expect, it, onTestFinished, vi } from 'vitest';
import { createRule, settledAlerts } from '../alerts/alerting.js';
import { ALLOW_PRIVATE, addDestination, notes, receiverForTest } from '../delivery/destination.js';
import { AlertLagDocument, UpsertUserDocument } from '../generated/operations.js';
import { SETUP_EVENTS, type Tenant } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { countBlocked, holdHead } from './locks.js';

const service = useService(ALLOW_PRIVATE);

const times = <T>(count: number, make: (index: number) => T) => Array.from({ length: count }, (_, at) => make(at));

function gate() {
  let open: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  onTestFinished(open);
  return { opened, open };
}

/** Reads, writes, changes the directory, and gets an alert and a delivery. */
async function expectServed(tenant: Tenant) {
  const receiver = await receiverForTest();
  await createRule(tenant, { filter: { action: ['note.added'] } });
  await addDestination(tenant, receiver.url, { afterSequence: 0 });
  await tenant.write.request(UpsertUserDocument, { input: { id: 'ada' } });
  await tenant.write.recordAll(notes('served'));
  expect(await settledAlerts(tenant)).toHaveLength(1);
  await eventually(receiver.ids).toEqual(['served']);
}

it("a platform's reads wait for its own slow ones, and another's do not", async () => {
  const [busy, quiet] = [await service.tenant(), await service.tenant()];
  const { database } = service.core;
  const slow = gate();
  const reading = times(30, () => database.of(busy.id).snapshot(() => slow.opened));
  // A fifth would wait for a place among the platform's reads, before it asks for a connection.
  const pages = times(4, () => busy.read.events());
  await eventually(database.waiting).toBe(30 - 4 + 4);

  await expectServed(quiet);
  await busy.write.recordAll(notes('written'));
  expect(await (await busy.operator.fetch('/metrics')).text()).toMatch(/^auditline_sql_waiting 3\d$/m);

  slow.open();
  await Promise.all(reading);
  for (const events of await Promise.all(pages)) expect(events).toHaveLength(SETUP_EVENTS + 1);
});

it('a thousand upsertUser calls at once hold one connection, share commits and all succeed', async () => {
  const [busy, quiet] = [await service.tenant(), await service.tenant()];
  const release = await holdHead(service.databaseUrl, busy.id);
  const caller = { local: 'cli', platformId: busy.id };
  const calls = times(1000, (at) => service.services.directory.upsertUser(caller, { id: `u${at}`, name: `N${at}` }));
  await eventually(() => countBlocked(service.databaseUrl)).toBe(1);

  await expectServed(quiet);
  expect(await countBlocked(service.databaseUrl)).toBe(1);

  await release();
  expect((await Promise.all(calls)).map(({ name }) => name)).toEqual(times(1000, (at) => `N${at}`));
  const [stored] = await queryOnce(
    service.databaseUrl,
    'SELECT count(*)::integer AS users, count(DISTINCT xmin::text)::integer AS commits FROM directory_user WHERE platform_id = $1',
    [busy.id],
  );
  expect(stored.users).toBe(1000);
  expect(stored.commits).toBeLessThan(20);
  expect(await busy.read.events({ action: ['auditline.user.upserted'] })).toHaveLength(1000);
});

it('edits of one user that share a commit apply in order, each with its own event', async () => {
  const tenant = await service.tenant();
  const caller = { local: 'cli', platformId: tenant.id };
  const edits = [{ name: 'Ada' }, { role: 'ADMIN' }, { role: 'ADMIN' }, { name: null, role: 'MEMBER' }];
  const users = await Promise.all(
    edits.map((edit) => service.services.directory.upsertUser(caller, { id: 'u', ...edit })),
  );
  expect(users.map(({ name, role }) => `${name} ${role}`)).toEqual([
    'Ada null',
    'Ada ADMIN',
    'Ada ADMIN',
    'null MEMBER',
  ]);
  expect(await service.core.directory.currentUser(tenant.id, 'u')).toEqual(users[3]);
  const events = await tenant.read.events({ action: ['auditline.user.upserted'] });
  expect(events.sort((a, b) => a.sequence - b.sequence).map(({ data }) => data.changed)).toEqual([
    ['name'],
    ['role'],
    ['name', 'role'],
  ]);
});

it('a platform whose rules are stuck falls behind alone, sees that, and loses no alert', async () => {
  const [stuck, quiet] = [await service.tenant(), await service.tenant()];
  await createRule(stuck, { filter: { action: ['note.added'] } });
  await settledAlerts(stuck);
  // The rule can read the events, but not store its alerts.
  const append = service.core.trail.append.bind(service.core.trail);
  const slow = gate();
  const spy = vi.spyOn(service.core.trail, 'append').mockImplementation(async (sql, actor, platformId, events) => {
    if (platformId === stuck.id) await slow.opened;
    return append(sql, actor, platformId, events);
  });
  onTestFinished(() => spy.mockRestore());
  await stuck.write.recordAll(notes('a', 'b', 'c'));
  await eventually(() => spy.mock.calls.length).toBe(1);

  await expectServed(quiet);
  const lagOf = async ({ admin }: Tenant) => (await admin.request(AlertLagDocument)).alertRules[0];
  const behind = await lagOf(stuck);
  expect(behind.lag).toBe(3);
  expect(behind.lagSeconds).toBeGreaterThan(0);
  const metrics = await (await stuck.operator.fetch('/metrics')).text();
  expect(metrics).toContain(`auditline_alert_lag_seconds{platform="${stuck.id}"}`);

  slow.open();
  expect(await settledAlerts(stuck)).toHaveLength(3);
  expect(await lagOf(stuck)).toEqual({ lag: 0, lagSeconds: 0 });
});
