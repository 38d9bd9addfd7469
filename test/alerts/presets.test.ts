import { describe, expect, it } from 'vitest';
import { useService } from '../support/service.js';
import { alertsAfter, at, enablePresets, failedSignIn, failedSignIns, HOUR, MINUTE } from './alerting.js';

const service = useService();

async function tenantWith(preset, workingHours?) {
  const tenant = await service.tenant();
  const [rule] = await enablePresets(tenant, [preset], workingHours);
  return { ...tenant, rule };
}

describe.concurrent('failed sign-ins', () => {
  it('stays silent at four, and at five names the rule, the group and the events', async () => {
    const tenant = await tenantWith('FAILED_SIGN_INS');
    const attempt = (n) => failedSignIn(n * MINUTE, { id: `try-${n}` });
    expect(await alertsAfter(tenant, [1, 2, 3, 4].map(attempt))).toEqual([]);
    const [alert, ...others] = await alertsAfter(tenant, [attempt(5)]);
    expect(others).toEqual([]);
    expect(alert).toMatchObject({
      resourceType: 'alert_rule',
      resourceId: tenant.rule.id,
      recordedBy: 'system',
      userId: null,
      summary: 'Repeated failed sign-ins (HIGH): 5 events for userEmail mara@example.com, ip 203.0.113.7',
    });
    expect(alert.data).toEqual({
      rule: {
        id: tenant.rule.id,
        name: tenant.rule.name,
        preset: 'FAILED_SIGN_INS',
        threshold: 5,
        windowSeconds: 3600,
      },
      severity: 'HIGH',
      group: { userEmail: 'mara@example.com', ip: '203.0.113.7' },
      count: 5,
      from: at(MINUTE),
      to: at(5 * MINUTE),
      eventIds: ['try-1', 'try-2', 'try-3', 'try-4', 'try-5'],
      trigger: { id: 'try-5', action: 'user.signed.in', userId: null, userEmail: 'mara@example.com', resourceId: null },
    });
  });

  it('counts neither successes nor other emails or addresses, but any spelling of the email', async () => {
    const tenant = await tenantWith('FAILED_SIGN_INS');
    const others = [{ data: { success: true } }, { ip: '203.0.113.8' }, { userEmail: 'noor@example.com' }];
    expect(await alertsAfter(tenant, [...failedSignIns(4), ...others.map((rest) => failedSignIn(0, rest))])).toEqual(
      [],
    );
    expect(await alertsAfter(tenant, [failedSignIn(0, { userEmail: 'MARA@example.com' })])).toHaveLength(1);
  });

  it.each([
    [HOUR - 1, 1],
    [HOUR, 0],
  ])('with the fifth %i ms after the first, raises %i', async (ms, count) => {
    const tenant = await tenantWith('FAILED_SIGN_INS');
    expect(await alertsAfter(tenant, [...failedSignIns(4), failedSignIn(ms)])).toHaveLength(count);
  });

  it('raises one alert for a long burst, and another once an hour has passed', async () => {
    const tenant = await tenantWith('FAILED_SIGN_INS');
    const threeHours = Array.from({ length: 181 }, (_, minute) => failedSignIn(minute * MINUTE));
    expect(await alertsAfter(tenant, threeHours)).toHaveLength(1);
    expect(await alertsAfter(tenant, failedSignIns(5, 4 * HOUR))).toHaveLength(2);
  });

  it('judges a late flush by when things happened', async () => {
    const tenant = await tenantWith('FAILED_SIGN_INS');
    const spread = [9, 7, 8, 5, 6].map((hour) => failedSignIn(hour * HOUR));
    expect(await alertsAfter(tenant, [...spread, ...failedSignIns(4).reverse()])).toEqual([]);
    expect(await alertsAfter(tenant, [failedSignIn(-MINUTE)])).toHaveLength(1);
  });

  it('is not blinded by events dated far in the future', async () => {
    const tenant = await tenantWith('FAILED_SIGN_INS');
    const future = failedSignIns(5, 0, { created: '9999-12-31T23:59:59Z' });
    const alerts = await alertsAfter(tenant, [...failedSignIns(3), ...future, ...failedSignIns(2, MINUTE)]);
    expect(alerts.map(({ data }) => data.from)).toEqual(['9999-12-31T23:59:59.000Z', at(0)]);
  });
});

describe.concurrent('role escalation', () => {
  const role = (action, permissions) => ({
    action,
    userId: 'mara',
    data: { projectRole: { id: 'role', name: 'Reviewer', permissions } },
  });

  it('alerts on each update that holds the permission, and on nothing else', async () => {
    const tenant = await tenantWith('ROLE_ESCALATION');
    const harmless = [
      role('project.role.updated', ['READ_PROJECT_MEMBER', 'WRITE_PROJECT_MEMBERS']),
      role('project.role.updated', null),
      role('project.role.deleted', ['WRITE_PROJECT_MEMBER']),
      { action: 'project.role.updated', data: 'odd' },
    ];
    expect(await alertsAfter(tenant, harmless)).toEqual([]);
    const update = role('project.role.updated', ['READ_FLOW', 'WRITE_PROJECT_MEMBER']);
    const alert = { data: { count: 1, group: { user: 'mara', resourceName: 'Reviewer' } } };
    expect(await alertsAfter(tenant, [update, update])).toMatchObject([alert, alert]);
  });
});

describe.concurrent('bulk deletion', () => {
  const deletion = (ms, userId = 'mara') => ({
    action: ms % 2 ? 'flow.deleted' : 'connection.deleted',
    created: at(ms),
    userId,
  });
  const ten = (userId?) => Array.from({ length: 10 }, (_, ms) => deletion(ms, userId));

  it('stays silent at ten by one user, and alerts at eleven', async () => {
    const tenant = await tenantWith('BULK_DELETION');
    const others = [...ten('noor'), ...ten(null), ...ten(null), { ...deletion(0), action: 'folder.deleted' }];
    expect(await alertsAfter(tenant, [...ten(), ...others])).toEqual([]);
    expect(await alertsAfter(tenant, [deletion(11)])).toMatchObject([{ data: { count: 11, group: { user: 'mara' } } }]);
  });

  it.each([
    [10 * MINUTE - 1, 1],
    [10 * MINUTE, 0],
  ])('with the eleventh %i ms after the first, raises %i', async (ms, count) => {
    const tenant = await tenantWith('BULK_DELETION');
    expect(await alertsAfter(tenant, [...ten(), deletion(ms)])).toHaveLength(count);
  });
});

describe.concurrent('activity outside working hours', () => {
  const activity = (created, who: object = { userId: 'mara' }) => ({ action: 'flow.updated', created, ...who });
  const times = (alerts) => alerts.map(({ data }) => data.from);

  it('is silent from the first to the last millisecond of a shift, and alerts just outside it', async () => {
    const tenant = await tenantWith('OFF_HOURS_ACTIVITY');
    const inside = ['2026-03-03T08:00:00.000Z', '2026-03-03T18:59:59.999Z'];
    const outside = ['2026-03-03T07:59:59.999Z', '2026-03-03T19:00:00.000Z'];
    const alerts = await alertsAfter(
      tenant,
      [...inside, ...outside].map((time) => activity(time)),
    );
    expect(times(alerts)).toEqual(outside);
  });

  it('raises one alert per user for a whole weekend, and none for events without a user', async () => {
    const tenant = await tenantWith('OFF_HOURS_ACTIVITY');
    const weekend = Array.from({ length: 61 }, (_, hour) => at((3 * 24 + 9 + hour) * HOUR));
    const actors = [{ userId: 'mara' }, { userEmail: 'noor@example.com' }, {}];
    const events = weekend.flatMap((time) => actors.map((who) => activity(time, who)));
    await alertsAfter(tenant, events.slice(90));
    const alerts = await alertsAfter(tenant, events.slice(0, 90));
    expect(alerts.map(({ data }) => data.group.user)).toEqual(['mara', 'noor@example.com']);
  });

  it('follows the local clock across a daylight-saving change', async () => {
    const tenant = await tenantWith('OFF_HOURS_ACTIVITY', {
      timeZone: 'America/New_York',
      start: '09:00',
      end: '17:00',
    });
    // Clocks went forward on Sunday, 8 March: 13:30 UTC was 08:30 before and 09:30 after.
    const events = ['06T13:30', '06T21:30', '09T13:30', '09T21:30'].map((time) => activity(`2026-03-${time}:00Z`));
    expect(times(await alertsAfter(tenant, events))).toEqual(['2026-03-06T13:30:00.000Z', '2026-03-09T21:30:00.000Z']);
  });
});
