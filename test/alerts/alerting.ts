import { expect, vi } from 'vitest';
import {
  AlertRulesDocument,
  CreateAlertRuleDocument,
  EnableAlertPresetsDocument,
  EventsDocument,
} from '../generated/operations.js';
import type { Tenant } from '../support/api.js';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;

/** A time so many milliseconds after a Tuesday morning. */
export const at = (ms: number) => new Date(Date.parse('2026-03-03T10:00:00Z') + ms).toISOString();

export function failedSignIn(ms: number, rest = {}) {
  const who = { userEmail: 'mara@example.com', ip: '203.0.113.7' };
  return { action: 'user.signed.in', created: at(ms), ...who, data: { success: false }, ...rest };
}

/** `count` failed sign-ins, a second apart. */
export function failedSignIns(count: number, ms = 0, rest = {}) {
  return Array.from({ length: count }, (_, index) => failedSignIn(ms + index * 1000, rest));
}

export async function enablePresets({ admin }: Tenant, presets?, workingHours?) {
  return (await admin.request(EnableAlertPresetsDocument, { presets, workingHours })).enableAlertPresets;
}

export async function createRule({ admin }: Tenant, input) {
  return (await admin.request(CreateAlertRuleDocument, { input: { name: 'Rule', ...input } })).createAlertRule;
}

/** All alerts, oldest first, once every enabled rule has read to the end of the log. */
export async function settledAlerts({ admin }: Tenant) {
  const caughtUp = async () => {
    const { alertRules } = await admin.request(AlertRulesDocument);
    const { lastSequence } = (await admin.request(EventsDocument, { first: 1 })).auditEvents;
    expect(alertRules.filter(({ enabled, position }) => enabled && position < lastSequence)).toEqual([]);
  };
  // Unlike expect.poll, this works in concurrent tests.
  await vi.waitFor(caughtUp, { timeout: 30_000, interval: 100 });
  const alerts = await admin.events({ action: ['auditline.alert.raised'] });
  return alerts.sort((a, b) => a.sequence - b.sequence);
}

export async function alertsAfter(tenant: Tenant, events) {
  const { rejected } = await tenant.write.recordAll(events);
  if (rejected.length > 0) throw new Error(rejected[0].message);
  return settledAlerts(tenant);
}
