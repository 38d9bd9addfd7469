import { CreateAlertRuleDocument } from '../../generated/operations.js';
import { CONFIGURERS, type FieldRule } from '../field-rule.js';

async function ruleId({ admin }) {
  const { createAlertRule } = await admin.request(CreateAlertRuleDocument, { input: { name: 'r', enabled: false } });
  return createAlertRule.id;
}

export const rules: Record<string, FieldRule> = {
  alertRules: { allowed: CONFIGURERS, operation: () => '{ alertRules { platformId } }' },
  alertPresets: { allowed: CONFIGURERS, operation: () => '{ alertPresets { id rule { platformId } } }' },
  createAlertRule: {
    allowed: CONFIGURERS,
    operation: () => 'mutation { createAlertRule(input: {name: "r", enabled: false}) { platformId } }',
  },
  updateAlertRule: {
    allowed: CONFIGURERS,
    operation: async (tenant) =>
      `mutation { updateAlertRule(id: "${await ruleId(tenant)}", input: {name: "s"}) { platformId } }`,
    reached: (rule) => rule !== null,
  },
  deleteAlertRule: {
    allowed: CONFIGURERS,
    operation: async (tenant) => `mutation { deleteAlertRule(id: "${await ruleId(tenant)}") }`,
    reached: (deleted) => deleted === true,
  },
  enableAlertPresets: {
    allowed: CONFIGURERS,
    operation: () => 'mutation { enableAlertPresets(presets: [BULK_DELETION]) { platformId } }',
  },
};
