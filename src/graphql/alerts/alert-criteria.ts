import { type Condition, OPERATORS } from '../../alerts/conditions.js';
import { type WorkingHours as Hours, WEEKDAYS } from '../../alerts/working-hours.js';
import { CANDIDATE_COLUMNS } from '../../log/browsing/candidates.js';
import { builder } from '../builder.js';

/** Enum values from their names and a description of each. */
export function described<Name extends string>(names: readonly Name[], describe: (name: Name) => string) {
  const values = names.map((name) => [name, { description: describe(name) }]);
  return Object.fromEntries(values) as Record<Name, { description: string }>;
}

export const FIELD_NAMES = `A path into the payload such as "data.flow.id", or one of ${Object.keys(CANDIDATE_COLUMNS).join(', ')}. "user" is the user's id, or else the email.`;

const AlertOperator = builder.enumType('AlertOperator', {
  description: 'How a condition tests a field.',
  values: described(Object.keys(OPERATORS) as Condition['operator'][], (name) => OPERATORS[name].description),
});

const Weekday = builder.enumType('Weekday', {
  description: 'A day of the week.',
  values: described(WEEKDAYS, (day) => `${day[0]}${day.slice(1).toLowerCase()}.`),
});

const CONDITION = {
  field: { description: FIELD_NAMES },
  operator: { type: AlertOperator, description: 'The test.' },
  value: { type: 'JSON', description: 'What to compare with. EXISTS and NOT_EXISTS take none.' },
} as const;

export const AlertCondition = builder.objectRef<Condition>('AlertCondition').implement({
  description: 'A test of one field of an event.',
  fields: (t) => ({
    field: t.exposeString('field', CONDITION.field),
    operator: t.expose('operator', CONDITION.operator),
    value: t.expose('value', { ...CONDITION.value, nullable: true }),
  }),
});

export const AlertConditionInput = builder.inputType('AlertConditionInput', {
  description: 'A test of one field of an event.',
  fields: (t) => ({
    field: t.string({ ...CONDITION.field, required: true }),
    operator: t.field({ ...CONDITION.operator, required: true }),
    value: t.field(CONDITION.value),
  }),
});

const HOURS = {
  timeZone: { description: 'An IANA name such as "Europe/Berlin".' },
  days: { description: 'The days on which a shift starts. Monday to Friday by default.' },
  start: { description: 'The local time at which a shift starts, "08:00" by default.' },
  end: { description: 'The first minute after a shift, "19:00" by default. If not after `start`, on the next day.' },
};

export const WorkingHours = builder.objectRef<Hours>('WorkingHours').implement({
  description: 'The weekly shifts in which activity is expected.',
  fields: (t) => ({
    timeZone: t.exposeString('timeZone', HOURS.timeZone),
    days: t.expose('days', { type: [Weekday], ...HOURS.days }),
    start: t.exposeString('start', HOURS.start),
    end: t.exposeString('end', HOURS.end),
  }),
});

export const WorkingHoursInput = builder.inputType('WorkingHoursInput', {
  description: 'The weekly shifts in which activity is expected.',
  fields: (t) => ({
    timeZone: t.string({ ...HOURS.timeZone, required: true }),
    days: t.field({ type: [Weekday], ...HOURS.days }),
    start: t.string(HOURS.start),
    end: t.string(HOURS.end),
  }),
});
