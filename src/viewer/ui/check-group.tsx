import type { ReactNode } from 'react';
import { Checkbox } from './field.js';

interface Props<Value> {
  legend: string;
  options: readonly Value[];
  chosen: readonly Value[];
  labelOf(value: NoInfer<Value>): ReactNode;
  onChange(chosen: Value[]): void;
  className?: string;
}

export function CheckGroup<Value extends string>(props: Props<Value>): ReactNode {
  const { legend, options, chosen, labelOf, onChange, className = 'checks' } = props;
  return (
    <fieldset className={className}>
      <legend>{legend}</legend>
      {options.map((option) => (
        <Checkbox
          key={option}
          label={labelOf(option)}
          checked={chosen.includes(option)}
          onChecked={() => onChange(options.filter((value) => chosen.includes(value) !== (value === option)))}
        />
      ))}
    </fieldset>
  );
}
