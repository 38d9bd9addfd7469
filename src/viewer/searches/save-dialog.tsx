import { type ReactNode, useState } from 'react';
import type { Filter } from '../filters/filter.js';
import { describePeriod, secondsOf } from '../filters/period.js';
import { SaveSearchDocument } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { describeFilter } from '../settings/saved-filter.js';
import { Dialog } from '../ui/dialog.js';
import { Field } from '../ui/field.js';
import { visible } from '../ui/wording.js';

interface Props {
  filter: Filter;
  /** Such as `7d`. It is saved in place of the time at which it starts today. */
  period: string | null;
  onSaved(): void;
  onClose(): void;
}

export function SaveDialog({ filter: shown, period, onSaved, onClose }: Props): ReactNode {
  const { api } = useSession();
  const [name, setName] = useState('');
  const filter = period ? { ...shown, createdAfter: null } : shown;
  const input = { name, filter, periodSeconds: period ? secondsOf(period) : null };
  const run = () => api.request(SaveSearchDocument, { input }).then(onSaved);
  return (
    <Dialog title="Save this search" onClose={onClose} submit={{ label: 'Save search', run }}>
      <Field
        label="Name"
        hint="Everyone who reads this log sees it."
        required
        value={name}
        onChange={(event) => setName(event.target.value)}
      />
      <code className="muted">
        {visible(describeFilter(filter))}
        {period && ` · ${describePeriod(period)}`}
      </code>
    </Dialog>
  );
}
