import type { ReactNode } from 'react';
import type { DestinationFragment, DestinationKind } from '../../generated/operations.js';
import { Checkbox, Field } from '../../ui/field.js';
import { KINDS } from './kinds.js';

type Options = Partial<
  Pick<DestinationFragment, 'batchSize' | 'intervalSeconds' | 'checkpoints' | 'certificateSha256'>
>;

export function optionsOf(destination: Options = {}): Options {
  const { batchSize, intervalSeconds, checkpoints, certificateSha256 } = destination;
  return { batchSize, intervalSeconds, checkpoints, certificateSha256 };
}

interface Props {
  kind: DestinationKind;
  options: Options;
  onChange(options: Options): void;
}

export function OptionFields({ kind, options, onChange }: Props): ReactNode {
  const { maxBatchSize, interval, checkpoints, isMail } = KINDS[kind];
  const count = (name: 'batchSize' | 'intervalSeconds', label: string, max: number, placeholder: string) => (
    <Field
      label={label}
      type="number"
      min={1}
      max={max}
      placeholder={placeholder}
      value={options[name] ?? ''}
      onChange={({ target }) => onChange({ ...options, [name]: target.value ? Number(target.value) : null })}
    />
  );
  return (
    // The browser cannot point at a mistake in a field that is folded away.
    <details className="more" onInvalid={({ currentTarget }) => currentTarget.setAttribute('open', '')}>
      <summary>Delivery options</summary>
      <div className="field-column">
        {maxBatchSize && count('batchSize', 'Events per request', maxBatchSize, 'One, not in an array')}
        {interval && count('intervalSeconds', 'Seconds between sends', interval.max, String(interval.usual))}
        {!isMail && (
          <Field
            label="Pinned certificate"
            placeholder="SHA-256 fingerprint"
            hint="For a self-signed one. No other is then accepted."
            value={options.certificateSha256 ?? ''}
            onChange={({ target }) => onChange({ ...options, certificateSha256: target.value })}
          />
        )}
        {checkpoints !== undefined && (
          <Checkbox
            label="Send signed checkpoints too"
            checked={options.checkpoints ?? checkpoints}
            onChecked={(checked) => onChange({ ...options, checkpoints: checked })}
          />
        )}
      </div>
    </details>
  );
}
