import { describe, expect, it } from 'vitest';
import {
  AlertPresetsDocument,
  AlertRulesDocument,
  DeleteAlertRuleDocument,
  UpdateAlertRuleDocument,
} from '../generated/operations.js';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';
import { alertsAfter, createRule, enablePresets, failedSignIns, settledAlerts } from './alerting.js';

const service = useService();

const update = async ({ admin }, id, input) =>
  (await admin.request(UpdateAlertRuleDocument, { id, input })).updateAlertRule;
const changesOf = async ({ admin }) =>
  (await admin.events({ action: ['auditline.rule.*'] })).sort((a, b) => a.sequence - b.sequence);

describe.concurrent('managing rules', () => {
  it('creates, changes and deletes a rule, and records each change that changes something', async () => {
    const tenant = await service.tenant();
    const rule = await createRule(tenant, { filter: { action: ['a'] }, workingHours: { timeZone: 'Asia/Tokyo' } });
    expect(rule).toMatchObject({ severity: 'MEDIUM', enabled: true, threshold: 1, workingHours: { end: '19:00' } });
    await update(tenant, rule.id, { name: 'Rule' });
    expect(await update(tenant, rule.id, { severity: 'LOW', workingHours: null })).toMatchObject({
      severity: 'LOW',
      filter: { action: ['a'] },
      workingHours: null,
    });
    await update(tenant, rule.id, { enabled: false });
    for (const found of [true, false]) {
      expect(await tenant.admin.request(DeleteAlertRuleDocument, { id: rule.id })).toEqual({ deleteAlertRule: found });
    }
    await expect(update(tenant, rule.id, {})).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'id:'));
    expect((await changesOf(tenant)).map(({ summary }) => summary)).toEqual(
      ['Created', 'Changed', 'Disabled', 'Deleted'].map((verb) => `${verb} alert rule "Rule"`),
    );
  });

  it('turns the presets on once however often it is asked, and keeps what was changed in them', async () => {
    const tenant = await service.tenant();
    const [[signIns]] = await Promise.all([1, 2, 3].map(() => enablePresets(tenant)));
    expect(await changesOf(tenant)).toHaveLength(4);
    await update(tenant, signIns.id, { threshold: 3, enabled: false });
    const rules = await enablePresets(tenant, null, { timeZone: 'Europe/Berlin' });
    expect(rules[0]).toMatchObject({ id: signIns.id, threshold: 3, enabled: true });
    expect(rules.map(({ workingHours }) => workingHours?.timeZone ?? null)).toEqual([
      null,
      null,
      null,
      'Europe/Berlin',
    ]);
    const { alertPresets } = await tenant.admin.request(AlertPresetsDocument);
    expect(alertPresets.map(({ rule }) => rule.id)).toEqual(rules.map(({ id }) => id));
    expect(alertPresets[0].threshold).toBe(5);
  });

  it('refuses a faulty rule by naming the field', async () => {
    const tenant = await service.tenant();
    const condition = (operator, value, field = 'ip') => ({ conditions: [{ field, operator, value }] });
    const hours = (rest) => ({ workingHours: { timeZone: 'UTC', ...rest } });
    for (const [input, field, code = 'BAD_USER_INPUT'] of [
      [{ name: ' ' }, 'name'],
      [{ threshold: 0 }, 'threshold'],
      [{ threshold: 1001, windowSeconds: 1 }, 'threshold'],
      [{ threshold: 2 }, 'windowSeconds'],
      [{ windowSeconds: -1 }, 'windowSeconds'],
      [{ groupBy: ['constructor'] }, 'groupBy'],
      [{ groupBy: Array(6).fill('ip') }, 'groupBy', 'LIMIT_EXCEEDED'],
      [{ filter: { ip: ['nowhere'] } }, 'filter.ip'],
      [condition('EXISTS', null, 'data..x'), 'conditions[0].field'],
      [condition('GREATER_THAN', '5'), 'conditions[0].value'],
      [condition('EQUALS', {}), 'conditions[0].value'],
      [condition('ONE_OF', ['x'.repeat(513)]), 'conditions[0].value', 'LIMIT_EXCEEDED'],
      [hours({ timeZone: 'Mars/Olympus' }), 'workingHours.timeZone'],
      [hours({ days: [] }), 'workingHours.days'],
      [hours({ start: '9am' }), 'workingHours.start'],
    ]) {
      await expect(createRule(tenant, input)).rejects.toMatchObject(refusal(code, field));
    }
    expect(await tenant.admin.request(AlertRulesDocument)).toEqual({ alertRules: [] });
  });

  it('evaluates a hundred rules and refuses one more', async () => {
    const tenant = await service.tenant();
    for (let n = 0; n < 100; n++) await createRule(tenant, { filter: { action: ['a'] } });
    await expect(createRule(tenant, {})).rejects.toMatchObject(refusal('LIMIT_EXCEEDED', '100'));
    expect(await alertsAfter(tenant, Array(7).fill({ action: 'a' }))).toHaveLength(700);
  });
});

describe.concurrent('what a rule sees', () => {
  it('is only what is recorded after it was created or enabled', async () => {
    const tenant = await service.tenant();
    await tenant.write.recordAll(failedSignIns(5));
    const [{ id }] = await enablePresets(tenant, ['FAILED_SIGN_INS']);
    expect(await alertsAfter(tenant, failedSignIns(4))).toEqual([]);
    await update(tenant, id, { enabled: false });
    await tenant.write.recordAll(failedSignIns(5));
    await update(tenant, id, { enabled: true });
    expect(await alertsAfter(tenant, failedSignIns(4))).toEqual([]);
    await update(tenant, id, { name: 'Renamed', severity: 'CRITICAL' });
    const alerts = await alertsAfter(tenant, failedSignIns(1));
    expect(alerts).toMatchObject([{ resourceName: 'Renamed', data: { severity: 'CRITICAL' } }]);
  });

  it("is never an alert, an imported event or another platform's event", async () => {
    const [tenant, other] = await Promise.all([service.tenant(), service.tenant()]);
    await createRule(tenant, {});
    const { intake, writer } = service.core;
    const origin = { platformId: tenant.id, recordedBy: 'cli', recordedByName: null, imported: true };
    await writer.write(tenant.id, [await intake.prepare({ action: 'old' }, origin)]);
    await other.write.record({ action: 'elsewhere' });
    const alerts = await alertsAfter(tenant, [{ id: 'new', action: 'a' }]);
    expect(alerts).toMatchObject([{ data: { eventIds: ['new'] } }]);
  });

  it('includes what is recorded while the plan is disabled', async ({ expect }) => {
    const tenant = await service.tenant();
    await enablePresets(tenant, ['FAILED_SIGN_INS']);
    await tenant.update({ auditLogEnabled: false });
    await tenant.write.recordAll(failedSignIns(5));
    await expect
      .poll(async () => (await tenant.admin.request(AlertRulesDocument)).alertRules[0].lastRaised)
      .not.toBeNull();
    await tenant.update({ auditLogEnabled: true });
    expect(await settledAlerts(tenant)).toHaveLength(1);
  });

  it('is narrowed by each operator', async () => {
    const tenant = await service.tenant();
    const values = { five: 5, text: '5 apples', list: [5, 'x'], none: undefined };
    const cases = [
      ['data.v', 'EQUALS', 5, 'five'],
      ['data.v', 'NOT_EQUALS', 5, 'text list none'],
      ['data.v', 'ONE_OF', [5, 'x'], 'five'],
      ['data.v', 'CONTAINS', 5, 'list'],
      ['data.v', 'CONTAINS', 'apple', 'text'],
      ['data.v', 'GREATER_THAN', 4, 'five'],
      ['data.v', 'GREATER_THAN', 5, ''],
      ['data.v', 'LESS_THAN', 6, 'five'],
      ['data.v', 'EXISTS', null, 'five text list'],
      ['data.v', 'NOT_EXISTS', null, 'none'],
      ['data.v.1', 'EQUALS', 'x', 'list'],
      ['data.constructor', 'EXISTS', null, ''],
      ['ip', 'NOT_EQUALS', 'x\0', 'five text list none'],
    ];
    const rules = await Promise.all(
      cases.map(([field, operator, value]) =>
        createRule(tenant, { filter: { action: ['a'] }, conditions: [{ field, operator, value }] }),
      ),
    );
    const events = Object.entries(values).map(([id, v]) => ({ id, action: 'a', data: { v } }));
    const alerts = await alertsAfter(tenant, events);
    const matched = ({ id }) => alerts.filter((alert) => alert.resourceId === id).map(({ data }) => data.trigger.id);
    expect(rules.map((rule) => matched(rule).join(' '))).toEqual(cases.map((row) => row[3]));
  });

  it('includes every one of many large events, whose alerts stay small', async () => {
    const tenant = await service.tenant();
    await createRule(tenant, { groupBy: ['data.big', 'data.big.text'], threshold: 12, windowSeconds: 60 });
    const large = { action: 'a', data: { big: { text: 'word '.repeat(150_000) } } };
    const [alert] = await alertsAfter(tenant, Array(12).fill(large));
    expect(alert.data.eventIds).toHaveLength(12);
    expect(JSON.stringify(alert).length).toBeLessThan(5000);
  });

  it('counts up to the largest threshold, and names the first hundred events', async () => {
    const tenant = await service.tenant();
    await createRule(tenant, { threshold: 1000, windowSeconds: 3600 });
    expect(await alertsAfter(tenant, failedSignIns(999))).toEqual([]);
    const [{ data }, ...others] = await alertsAfter(tenant, failedSignIns(1000));
    expect([data.count, data.eventIds.length, others]).toEqual([1000, 100, []]);
  });
});
