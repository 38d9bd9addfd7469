import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { AlertOperator, RuleFragment } from '../../generated/operations.js';
import { Field, SelectField } from '../../ui/field.js';
import { IconButton } from '../../ui/icon-button.js';
import { sentenceCase } from '../../ui/wording.js';

type Condition = RuleFragment['conditions'][number];

interface Draft {
  key: number;
  field: string;
  operator: AlertOperator;
  text: string;
}

const OPERATORS: AlertOperator[] = [
  'EQUALS',
  'NOT_EQUALS',
  'ONE_OF',
  'CONTAINS',
  'GREATER_THAN',
  'LESS_THAN',
  'EXISTS',
  'NOT_EXISTS',
];

const takesValue = (operator: AlertOperator) => !operator.endsWith('EXISTS');

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function toDraft({ field, operator, value }: Condition, key: number): Draft {
  // A text such as "42" keeps its quotes, or saving would turn it into a number.
  const bare = typeof value === 'string' && value !== '' && parse(value) === value;
  return { key, field, operator, text: bare ? value : value === null ? '' : JSON.stringify(value) };
}

export function toCondition({ field, operator, text }: Draft): Condition {
  let value = takesValue(operator) ? parse(text) : null;
  if (operator === 'ONE_OF' && !Array.isArray(value)) value = text.split(',').map((item) => parse(item.trim()));
  return { field: field.trim(), operator, value };
}

export function ConditionFields({
  conditions,
  onChange,
}: {
  conditions: Draft[];
  onChange(next: Draft[]): void;
}): ReactNode {
  const add = () => {
    const key = (conditions.at(-1)?.key ?? 0) + 1;
    onChange([...conditions, { key, field: '', operator: 'EQUALS', text: '' }]);
  };
  return (
    <>
      {conditions.map((draft) => {
        const edit = (changes: Partial<Draft>) =>
          onChange(conditions.map((other) => (other === draft ? { ...draft, ...changes } : other)));
        return (
          <div key={draft.key} className="condition">
            <Field
              label="Field"
              placeholder="data.flowRun.status"
              required
              value={draft.field}
              onChange={({ target }) => edit({ field: target.value })}
            />
            <SelectField
              label="Test"
              options={OPERATORS}
              labelOf={sentenceCase}
              value={draft.operator}
              onValue={(operator) => edit({ operator })}
            />
            <Field
              label="Value"
              placeholder={takesValue(draft.operator) ? 'Text or JSON' : ''}
              required
              disabled={!takesValue(draft.operator)}
              value={draft.text}
              onChange={({ target }) => edit({ text: target.value })}
            />
            <IconButton
              icon={X}
              label="Remove this condition"
              onClick={() => onChange(conditions.filter((other) => other !== draft))}
            />
          </div>
        );
      })}
      <div>
        <button type="button" className="button" onClick={add}>
          <Plus />
          Add a condition
        </button>
      </div>
    </>
  );
}
