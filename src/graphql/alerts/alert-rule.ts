import type { Preset } from '../../alerts/alert-rules.js';
import { PRESET_IDS, PRESETS } from '../../alerts/presets.js';
import { builder } from '../builder.js';
import { described, WorkingHoursInput } from './alert-criteria.js';
import { AlertDefinition, CreateAlertRuleInput, UpdateAlertRuleInput } from './alert-definition.js';

const AlertPresetId = builder.enumType('AlertPresetId', {
  description: 'A ready-made rule.',
  values: described(PRESET_IDS, (id) => PRESETS[id].description),
});

const AlertRule = builder.prismaObject('AlertRule', {
  description: 'A rule that records an `auditline.alert.raised` event for each burst of the events it looks for.',
  interfaces: [AlertDefinition],
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Its alerts carry it as `resourceId`.' }),
    platformId: t.exposeID('platformId', { description: 'The platform whose log it follows.' }),
    enabled: t.exposeBoolean('enabled', { description: 'Whether it is evaluated.' }),
    preset: t.field({
      type: AlertPresetId,
      nullable: true,
      description: 'The preset that it was made from.',
      resolve: ({ preset }) => PRESET_IDS.find((id) => id === preset),
    }),
    position: t.field({
      type: 'SafeInt',
      description: 'The sequence up to which it has read the log. Alerts for those events are already recorded.',
      resolve: ({ position }) => Number(position),
    }),
    lag: t.field({
      type: 'SafeInt',
      description: 'Events in the log after `position`, whether or not they match. 0 while it is disabled.',
      resolve: async (rule, _, { services }) => (await services.alerts.rules.backlogOf(rule)).lag,
    }),
    lagSeconds: t.float({
      description:
        "How long ago the first event after `position` was stored; 0 if there is none. It grows while the platform's rules are too slow for its log.",
      resolve: async (rule, _, { services }) => (await services.alerts.rules.backlogOf(rule)).lagSeconds,
    }),
    lastRaised: t.expose('lastRaised', { type: 'DateTime', nullable: true, description: 'When it last alerted.' }),
    created: t.expose('created', { type: 'DateTime', description: 'When it was created.' }),
    updated: t.expose('updated', { type: 'DateTime', description: 'When it was last changed.' }),
  }),
});

const AlertPreset = builder.objectRef<Preset>('AlertPreset').implement({
  description: 'A ready-made rule, which `enableAlertPresets` turns on.',
  interfaces: [AlertDefinition],
  fields: (t) => ({
    id: t.expose('id', { type: AlertPresetId, description: 'Which one.' }),
    description: t.exposeString('description', { description: 'What it looks for, in a sentence.' }),
    rule: t.expose('rule', { type: AlertRule, nullable: true, description: "The platform's rule made from it." }),
  }),
});

builder.queryFields((t) => ({
  alertRules: t.field({
    type: [AlertRule],
    description: "The platform's alert rules, oldest first. Needs ADMIN.",
    resolve: (_, _args, { services, caller }) => services.alerts.rules.list(caller),
  }),
  alertPresets: t.field({
    type: [AlertPreset],
    description: 'The ready-made rules. Needs ADMIN.',
    resolve: (_, _args, { services, caller }) => services.alerts.rules.presets(caller),
  }),
}));

builder.mutationFields((t) => {
  const id = t.arg.id({ required: true, description: "The rule's id." });
  return {
    createAlertRule: t.field({
      type: AlertRule,
      description: 'Creates a rule, which looks only at later events. Needs ADMIN.',
      args: { input: t.arg({ type: CreateAlertRuleInput, required: true, description: 'The rule.' }) },
      resolve: (_, { input }, { services, caller }) => services.alerts.rules.create(caller, input),
    }),
    updateAlertRule: t.field({
      type: AlertRule,
      description:
        'Changes, enables or disables a rule. After a change to anything but its name, severity and destinations, it counts anew from the next event. Needs ADMIN.',
      args: { id, input: t.arg({ type: UpdateAlertRuleInput, required: true, description: 'The changes.' }) },
      resolve: (_, { id, input }, { services, caller }) => services.alerts.rules.update(caller, id, input),
    }),
    deleteAlertRule: t.boolean({
      description: 'Deletes a rule; its alerts stay in the log. False if there is no such rule. Needs ADMIN.',
      args: { id },
      resolve: (_, { id }, { services, caller }) => services.alerts.rules.delete(caller, id),
    }),
    enableAlertPresets: t.field({
      type: [AlertRule],
      description:
        'Turns presets on and returns their rules. Safe to repeat: a rule that exists is enabled and keeps its changes. Needs ADMIN.',
      args: {
        presets: t.arg({ type: [AlertPresetId], description: 'Which ones. All by default.' }),
        workingHours: t.arg({
          type: WorkingHoursInput,
          description: 'For OFF_HOURS_ACTIVITY, which otherwise starts with Monday to Friday, 08:00 to 19:00 UTC.',
        }),
      },
      resolve: (_, { presets, workingHours }, { services, caller }) =>
        services.alerts.rules.enablePresets(caller, presets, workingHours),
    }),
  };
});
