import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { commit, evaluate } from '../../src/alerts/evaluation.js';
import { Matcher } from '../../src/alerts/matcher.js';
import { findBacklogs, pruneGroups } from '../../src/alerts/rule-state.js';
import { readSettings } from '../../src/foundation/settings.js';
import { openRuntime } from '../../src/wiring/runtime.js';
import { createTenant, TEST_SETTINGS } from '../support/api.js';
import { createTestDatabase, queryOnce } from '../support/database.js';
import { spawnService } from '../support/process.js';
import { startService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { alertsAfter, at, createRule, enablePresets, failedSignIns, HOUR, settledAlerts } from './alerting.js';
import { naiveAlerts } from './naive-model.js';

async function sharedSettings() {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  return { DATABASE_URL: database.url, AUDITLINE_LEASE_MS: '1000' };
}

async function node(settings) {
  const service = await startService(settings);
  onTestFinished(service.close);
  return service;
}

const via = (tenant, { url }) => ({ ...tenant, admin: tenant.admin.at(url), write: tenant.write.at(url) });

/** A platform with the sign-in preset and no node to evaluate it, so that a test can take each step itself. */
async function unattended() {
  const settings = await sharedSettings();
  const first = await node(settings);
  const tenant = await first.tenant();
  const [rule] = await enablePresets(tenant, ['FAILED_SIGN_INS']);
  await first.close();
  const { core, services, close } = await openRuntime(readSettings({ ...TEST_SETTINGS, ...settings }), 'command');
  onTestFinished(close);
  const origin = { platformId: tenant.id, recordedBy: 'cli', recordedByName: null, imported: false };
  const where = { platformId: tenant.id };
  return {
    where,
    core,
    services,
    rule,
    caller: { local: 'cli', platformId: tenant.id },
    record: async (events) =>
      core.writer.write(tenant.id, await Promise.all(events.map((event) => core.intake.prepare(event, origin)))),
    async step() {
      const [backlog] = await findBacklogs(core.database.sql);
      const rules = await core.database.prisma.alertRule.findMany({ where });
      return evaluate(core.database.sql, backlog, [new Matcher(rules[0], Buffer.from('key'))]);
    },
    alerts: () => core.database.prisma.auditEvent.findMany({ where: { ...where, action: 'auditline.alert.raised' } }),
  };
}

it('remembers a half-counted burst, and one already raised, across restarts', async () => {
  const settings = await sharedSettings();
  let service = await node(settings);
  const tenant = await service.tenant();
  await enablePresets(tenant, ['FAILED_SIGN_INS']);
  for (const [events, alerts] of [
    [4, 0],
    [1, 1],
    [5, 1],
  ]) {
    expect(await alertsAfter(via(tenant, service), failedSignIns(events))).toHaveLength(alerts);
    await service.close();
    service = await node(settings);
  }
});

it('raises one alert per burst on two nodes while the evaluating one is killed', async () => {
  const settings = await sharedSettings();
  const first = await spawnService(settings);
  const tenant = await createTenant(first.url);
  await enablePresets(tenant, ['FAILED_SIGN_INS']);
  await alertsAfter(tenant, failedSignIns(1));
  const survivor = via(tenant, await node(settings));

  const emails = Array.from({ length: 600 }, (_, n) => `user${n}@example.com`);
  const round = () => survivor.write.recordAll(emails.flatMap((userEmail) => failedSignIns(1, 0, { userEmail })));
  for (let n = 0; n < 5; n++) await round();
  await eventually(() => survivor.admin.events({ action: ['auditline.alert.raised'] })).not.toEqual([]);
  await first.stop('SIGKILL');
  for (let n = 0; n < 5; n++) await round();
  expect((await settledAlerts(survivor)).map(({ data }) => data.group.userEmail)).toEqual(emails);
});

it('stores only one of two evaluations of the same events', async () => {
  const { core, record, step, alerts } = await unattended();
  await record(failedSignIns(5));
  const steps = [await step(), await step()];
  expect((await Promise.all(steps.map((each) => commit(core, each)))).sort()).toEqual([false, true]);
  expect(await alerts()).toHaveLength(1);
});

it('drops an evaluation that a change of its rule overtook', async () => {
  const { core, services, caller, rule, record, step, alerts } = await unattended();
  await record(failedSignIns(5));
  const stale = await step();
  await services.alerts.rules.update(caller, rule.id, { threshold: 6 });
  expect(await commit(core, stale)).toBe(false);
  expect([
    await alerts(),
    await core.database.prisma.alertGroup.count({ where: { platformId: caller.platformId } }),
  ]).toEqual([[], 0]);
});

it('leaves nothing of an erased user in alerts, whether raised before or during the erasure', async () => {
  const { core, services, caller, rule, record, step, alerts } = await unattended();
  // Grouped by the address alone, which erasure does not look for.
  await services.alerts.rules.update(caller, rule.id, { groupBy: ['ip'] });
  const details = async () => JSON.stringify((await alerts()).map(({ summary, data }) => [summary, data]));
  await record(failedSignIns(5, 0, { userId: '42' }));
  await commit(core, await step());
  expect(await details()).toContain('203.0.113.7');

  await record(failedSignIns(5, 2 * HOUR, { userId: '42' }));
  const underWay = await step();
  await services.erasure.eraseUser(caller, '42');
  await commit(core, underWay);
  expect(await alerts()).toHaveLength(2);
  expect(await details()).not.toMatch(/mara@|203\.0/);
});

it('keeps groups without personal details, until they expire or are too many', async () => {
  const { core, record, step, where } = await unattended();
  const { database, settings } = core;
  const left = async (max?) => {
    await pruneGroups(database, new AbortController().signal, max);
    return database.prisma.alertGroup.count({ where });
  };
  for (const n of [1, 2, 3]) await record(failedSignIns(1, 0, { ip: `203.0.113.${n}` }));
  await commit(core, await step());
  expect(JSON.stringify(await queryOnce(settings.databaseUrl, 'TABLE alert_group'))).not.toMatch(/mara@|203\.0/);
  expect([await left(), await left(2)]).toEqual([3, 2]);

  // They expire after an event that the rule has yet to read, which may belong to them.
  const [{ event }] = await record([{ action: 'a' }]);
  await database.prisma.alertGroup.updateMany({ where, data: { expires: new Date(event.received.getTime() + 1) } });
  expect(await left()).toBe(2);
  await commit(core, await step());
  await eventually(left).toBe(0);
});

it('raises what the naive model raises for shuffled groups and batches, and counts it in the metrics', async () => {
  const service = await node(await sharedSettings());
  const anyEvent = fc.record({ user: fc.constantFrom('a', 'b', 'c'), hour: fc.nat(150) });
  const batches = fc.array(fc.array(anyEvent, { minLength: 10, maxLength: 30 }), { minLength: 2, maxLength: 5 });
  const cases = fc.sample(fc.tuple(batches, fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 12 })), {
    seed: 1,
    numRuns: 8,
  });
  const counts = await Promise.all(
    cases.map(async ([batches, threshold, hours]) => {
      const tenant = await service.tenant();
      await createRule(tenant, { groupBy: ['userId'], threshold, windowSeconds: hours * 3600 });
      const inputs = batches.map((batch, n) =>
        batch.map(({ user, hour }, m) => ({ id: `${n}-${m}`, action: 'a', userId: user, created: at(hour * HOUR) })),
      );
      let alerts = [];
      for (const batch of inputs) alerts = await alertsAfter(tenant, batch);
      for (const user of ['a', 'b', 'c']) {
        const own = inputs.flat().filter(({ userId }) => userId === user);
        const times = own.map(({ created }) => Date.parse(created));
        expect(alerts.filter(({ data }) => data.group.userId === user).map(({ data }) => data.eventIds)).toEqual(
          naiveAlerts(times, threshold, hours * HOUR).map((places) => places.map((place) => own[place].id)),
        );
      }
      return alerts.length;
    }),
  );
  const raised = counts.reduce((sum, count) => sum + count);
  expect(raised).toBeGreaterThan(20);
  const { operator } = await service.tenant();
  const metrics = async () => (await operator.fetch('/metrics')).text();
  await eventually(metrics).toContain(`auditline_alerts_raised_total{severity="MEDIUM"} ${raised}\n`);
  await eventually(metrics).toContain('auditline_alert_lag_events 0\n');
});
