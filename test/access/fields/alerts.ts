import { CreateAlertRuleDocument } from '../../generated/operations.js';
import { type FieldRule, MANAGERS } from '../field-rule.js';

async function ruleId({ admin }) {
  const { createAlertRule } = await admin.request(CreateAlertRuleDocument, { input: { name: 'r', enabled: false } });
  return createAlertRule.id;
}

export const rules: Record<string, FieldRule> = {
  alertRules: { allowed: MANAGERS, operation: () => '{ alertRules { platformId } }' },
  alertPresets: { allowed: MANAGERS, operation: () => '{ alertPresets { id rule { platformId } } }' },
  createAlertRule: {
    allowed: MANAGERS,
    operation: () => 'mutation { createAlertRule(input: {name: "r", enabled: false}) { platformId } }',
  },
  updateAlertRule: {
    allowed: MANAGERS,
    operation: async (tenant) =>
      `mutation { updateAlertRule(id: "${await ruleId(tenant)}", input: {name: "s"}) { platformId } }`,
    reached: (rule) => rule !== null,
  },
  deleteAlertRule: {
    allowed: MANAGERS,
    operation: async (tenant) => `mutation { deleteAlertRule(id: "${await ruleId(tenant)}") }`,
    reached: (deleted) => deleted === true,
  },
  enableAlertPresets: {
    allowed: MANAGERS,
    operation: () => 'mutation { enableAlertPresets(presets: [BULK_DELETION]) { platformId } }',
  },
};
