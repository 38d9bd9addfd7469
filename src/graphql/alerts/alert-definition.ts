import type { Preset } from '../../alerts/alert-rules.js';
import { type Definition, definitionOf } from '../../alerts/rule.js';
import type { AlertRule } from '../../generated/prisma/client.js';
import { builder } from '../builder.js';
import { AuditEventFilter } from '../events/filter.js';
import { SavedFilter } from '../events/saved-filter.js';
import { AlertCondition, AlertConditionInput, FIELD_NAMES, WorkingHours, WorkingHoursInput } from './alert-criteria.js';

const AlertSeverity = builder.enumType('AlertSeverity', {
  description: 'How urgent an alert is.',
  values: {
    LOW: { description: 'Worth a look.' },
    MEDIUM: { description: 'Needs a look.' },
    HIGH: { description: 'Needs a look soon.' },
    CRITICAL: { description: 'Needs a look now.' },
  } as const,
});

const ABOUT = {
  name: { description: 'Alerts carry it.' },
  severity: { description: 'Alerts carry it. MEDIUM by default.' },
  filter: { description: 'Which events count. All by default, but never alerts or imported events.' },
  conditions: { description: 'Further tests that an event must all pass to count. At most 20.' },
  groupBy: { description: `Up to 5 fields; events are counted apart for each set of their values. ${FIELD_NAMES}` },
  threshold: { description: 'How many events of a group raise an alert, from 1 (the default) to 1,000.' },
  windowSeconds: {
    description:
      'The `created` times of those events must be less than this far apart; 30 days at most. The group alerts again once a window has passed since its burst. With neither a window nor working hours, each event raises an alert.',
  },
  destinationIds: {
    description:
      'Up to 20 destinations that get its alerts whatever their filters. If it names any, no other Slack or email destination gets them.',
  },
  workingHours: {
    description: 'If set, only events outside these hours count, and a group alerts once between two shifts.',
  },
};

const read = (source: AlertRule | Preset): Definition => ('platformId' in source ? definitionOf(source) : source);

export const AlertDefinition = builder.interfaceRef<AlertRule | Preset>('AlertDefinition').implement({
  description: 'What a rule or a preset looks for.',
  resolveType: (source) => ('platformId' in source ? 'AlertRule' : 'AlertPreset'),
  fields: (t) => ({
    name: t.exposeString('name', ABOUT.name),
    severity: t.field({ type: AlertSeverity, ...ABOUT.severity, resolve: (source) => read(source).severity }),
    filter: t.field({ type: SavedFilter, ...ABOUT.filter, resolve: (source) => read(source).filter }),
    conditions: t.field({ type: [AlertCondition], ...ABOUT.conditions, resolve: (source) => read(source).conditions }),
    groupBy: t.exposeStringList('groupBy', ABOUT.groupBy),
    destinationIds: t.exposeIDList('destinationIds', ABOUT.destinationIds),
    threshold: t.exposeInt('threshold', ABOUT.threshold),
    windowSeconds: t.exposeInt('windowSeconds', { nullable: true, ...ABOUT.windowSeconds }),
    workingHours: t.field({
      type: WorkingHours,
      nullable: true,
      ...ABOUT.workingHours,
      resolve: (source) => read(source).workingHours,
    }),
  }),
});

function ruleInput(name: string, description: string, isNew: boolean) {
  return builder.inputType(name, {
    description,
    fields: (t) => ({
      name: t.string({ required: isNew, ...ABOUT.name }),
      severity: t.field({ type: AlertSeverity, ...ABOUT.severity }),
      enabled: t.boolean({ description: 'Whether the rule is evaluated. True by default.' }),
      filter: t.field({ type: AuditEventFilter, ...ABOUT.filter }),
      conditions: t.field({ type: [AlertConditionInput], ...ABOUT.conditions }),
      groupBy: t.stringList(ABOUT.groupBy),
      destinationIds: t.idList(ABOUT.destinationIds),
      threshold: t.int(ABOUT.threshold),
      windowSeconds: t.int(ABOUT.windowSeconds),
      workingHours: t.field({ type: WorkingHoursInput, ...ABOUT.workingHours }),
    }),
  });
}

export const CreateAlertRuleInput = ruleInput('CreateAlertRuleInput', 'A new alert rule.', true);
export const UpdateAlertRuleInput = ruleInput(
  'UpdateAlertRuleInput',
  'Changes to an alert rule. A field that is left out stays as it is; null returns it to its default.',
  false,
);
