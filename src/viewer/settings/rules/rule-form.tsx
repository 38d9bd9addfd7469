import { type ReactNode, useState } from 'react';
import { SEVERITIES } from '../../alerts/severity.js';
import { spanOf } from '../../filters/period.js';
import { CreateRuleDocument, type RuleFragment, UpdateRuleDocument, type Weekday } from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { CheckGroup } from '../../ui/check-group.js';
import { Dialog } from '../../ui/dialog.js';
import { Checkbox, Field, SelectField } from '../../ui/field.js';
import { Banner } from '../../ui/notice.js';
import { BROWSER_ZONE } from '../../ui/time-zone.js';
import { sentenceCase } from '../../ui/wording.js';
import { FilterFields, ListField, type SavedFilter } from '../saved-filter.js';
import { ConditionFields, toCondition, toDraft } from './condition-fields.js';
import { RouteFields } from './route-fields.js';

type Hours = NonNullable<RuleFragment['workingHours']>;

const WEEKDAYS: Weekday[] = ['MONDAY', 'TUESDAY', 'WEDNESDAY', 'THURSDAY', 'FRIDAY', 'SATURDAY', 'SUNDAY'];
const OFFICE_HOURS: Hours = { timeZone: BROWSER_ZONE, days: WEEKDAYS.slice(0, 5), start: '08:00', end: '19:00' };

export function RuleForm({
  rule,
  start,
  onSaved,
  onClose,
}: {
  rule?: RuleFragment;
  /** What a new rule begins with. */
  start?: { name: string; filter: SavedFilter };
  onSaved(): void;
  onClose(): void;
}): ReactNode {
  const { api, viewer } = useSession();
  const [name, setName] = useState((rule ?? start)?.name ?? '');
  const [severity, setSeverity] = useState(rule?.severity ?? 'MEDIUM');
  const [filter, setFilter] = useState<SavedFilter>((rule ?? start)?.filter ?? {});
  const [conditions, setConditions] = useState(() => rule?.conditions.map(toDraft) ?? []);
  const [threshold, setThreshold] = useState(String(rule?.threshold ?? 1));
  const [minutes, setMinutes] = useState(rule?.windowSeconds ? String(rule.windowSeconds / 60) : '');
  const [groupBy, setGroupBy] = useState(rule?.groupBy ?? []);
  const [workingHours, setWorkingHours] = useState(rule?.workingHours ?? null);
  const [destinationIds, setDestinationIds] = useState(rule?.destinationIds ?? []);

  async function run(): Promise<void> {
    const input = {
      name,
      severity,
      filter,
      groupBy,
      workingHours,
      destinationIds,
      conditions: conditions.map(toCondition),
      threshold: Number(threshold),
      windowSeconds: minutes ? Math.round(Number(minutes) * 60) : null,
    };
    await (rule ? api.request(UpdateRuleDocument, { id: rule.id, input }) : api.request(CreateRuleDocument, { input }));
    onSaved();
  }

  return (
    <Dialog title={rule ? 'Edit the rule' : 'Create a rule'} onClose={onClose} submit={{ label: 'Save rule', run }}>
      <div className="field-grid">
        <Field label="Name" required value={name} onChange={(event) => setName(event.target.value)} />
        <SelectField
          label="Severity"
          options={SEVERITIES}
          labelOf={sentenceCase}
          value={severity}
          onValue={setSeverity}
        />
      </div>
      <h3 className="caption">Which events count</h3>
      <FilterFields filter={filter} onChange={setFilter} />
      {spanOf(filter)[1] < Date.now() && (
        <Banner tone="warning">
          The filter's dates are past, so the rule will not count what happens from here on.
        </Banner>
      )}
      <ConditionFields conditions={conditions} onChange={setConditions} />
      <h3 className="caption">When to alert</h3>
      <div className="field-grid">
        <Field
          label="Number of events"
          type="number"
          min={1}
          max={1000}
          required
          value={threshold}
          onChange={(event) => setThreshold(event.target.value)}
        />
        <Field
          label="Within minutes"
          type="number"
          min={0}
          max={43_200}
          step="any"
          placeholder="No window"
          required={Number(threshold) > 1 && !workingHours}
          value={minutes}
          onChange={(event) => setMinutes(event.target.value)}
        />
      </div>
      <ListField
        label="Count separately by"
        hint="Fields such as user, ip or data.flow.id, separated by commas."
        values={groupBy}
        onValues={setGroupBy}
      />
      <Checkbox
        label="Only outside working hours"
        checked={workingHours !== null}
        onChecked={(checked) => setWorkingHours(checked ? OFFICE_HOURS : null)}
      />
      {workingHours && <HoursFields hours={workingHours} onChange={setWorkingHours} />}
      {viewer.canManageDestinations && <RouteFields chosen={destinationIds} onChange={setDestinationIds} />}
    </Dialog>
  );
}

function HoursFields({ hours, onChange }: { hours: Hours; onChange(hours: Hours): void }): ReactNode {
  const zones = [...new Set([hours.timeZone, 'UTC', ...Intl.supportedValuesOf('timeZone')])].sort();
  return (
    <>
      <CheckGroup
        legend="Working days"
        options={WEEKDAYS}
        chosen={hours.days}
        labelOf={(day) => sentenceCase(day).slice(0, 3)}
        onChange={(days) => onChange({ ...hours, days })}
      />
      <div className="field-grid">
        {(['start', 'end'] as const).map((edge) => (
          <Field
            key={edge}
            label={edge === 'start' ? 'From' : 'Until'}
            type="time"
            required
            value={hours[edge]}
            onChange={({ target }) => onChange({ ...hours, [edge]: target.value })}
          />
        ))}
        <SelectField
          label="Time zone"
          options={zones}
          value={hours.timeZone}
          onValue={(timeZone) => onChange({ ...hours, timeZone })}
        />
      </div>
    </>
  );
}
