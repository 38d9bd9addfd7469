import { type ComponentProps, type ReactNode, useId } from 'react';

interface Labelled {
  label: string;
  hint?: string;
}

function Frame({ id, label, hint, children }: Labelled & { id: string; children: ReactNode }): ReactNode {
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Field({ label, hint, ...props }: Labelled & ComponentProps<'input'>): ReactNode {
  const id = useId();
  return (
    <Frame id={id} label={label} hint={hint}>
      <input id={id} aria-describedby={hint && `${id}-hint`} spellCheck={false} {...props} />
    </Frame>
  );
}

interface SelectProps<Value> {
  label: string;
  options: readonly Value[];
  labelOf?: (option: NoInfer<Value>) => string;
  value: Value;
  onValue(value: NoInfer<Value>): void;
  disabled?: boolean;
}

export function SelectField<Value extends string>(props: SelectProps<Value>): ReactNode {
  const { label, options, labelOf = String, value, onValue, disabled } = props;
  const id = useId();
  return (
    <Frame id={id} label={label}>
      <select
        id={id}
        value={value}
        disabled={disabled}
        onChange={({ target }) => onValue(options[target.selectedIndex] ?? value)}
      >
        {options.map((option) => (
          <option key={option} value={option}>
            {labelOf(option)}
          </option>
        ))}
      </select>
    </Frame>
  );
}

export function Checkbox(props: { label: ReactNode; checked: boolean; onChecked(checked: boolean): void }): ReactNode {
  return (
    <label className="check">
      <input type="checkbox" checked={props.checked} onChange={({ target }) => props.onChecked(target.checked)} />
      {props.label}
    </label>
  );
}
