import { type ReactNode, useState } from 'react';
import {
  DeleteDestinationDocument,
  type DestinationFragment,
  ReplayDestinationDocument,
  RotateSecretDocument,
} from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { Dialog } from '../../ui/dialog.js';
import { Field } from '../../ui/field.js';
import { Banner } from '../../ui/notice.js';
import { formatNumber, visible } from '../../ui/wording.js';

export interface DialogProps {
  destination: DestinationFragment;
  onSaved(signingSecret?: string | null): void;
  onClose(): void;
}

export function ReplayDialog({ destination: { id, position, lag }, onSaved, onClose }: DialogProps): ReactNode {
  const { api } = useSession();
  const [after, setAfter] = useState(String(position));
  const run = () => api.request(ReplayDestinationDocument, { id, afterSequence: Number(after) }).then(() => onSaved());
  return (
    <Dialog title="Replay or skip" onClose={onClose} submit={{ label: 'Move the position', run }}>
      <Field
        label="Send everything after sequence"
        hint={`0 sends the whole log, which ends at ${formatNumber(position + lag)}.`}
        type="number"
        min={0}
        required
        value={after}
        onChange={(event) => setAfter(event.target.value)}
      />
      {Number(after) > position && <Banner tone="warning">The receiver will not get the events in between.</Banner>}
    </Dialog>
  );
}

export function RotateDialog({ destination: { id }, onSaved, onClose }: DialogProps): ReactNode {
  const { api } = useSession();
  const [hours, setHours] = useState('24');
  async function run(): Promise<void> {
    const rotated = await api.request(RotateSecretDocument, { id, overlapHours: Number(hours) });
    onSaved(rotated.rotateDestinationSecret.signingSecret);
  }
  return (
    <Dialog title="Rotate the signing secret" onClose={onClose} submit={{ label: 'Rotate', run }}>
      <Field
        label="Hours of overlap"
        hint="The old secret signs beside the new one for this long. Use 0 if it has leaked."
        type="number"
        min={0}
        max={720}
        required
        value={hours}
        onChange={(event) => setHours(event.target.value)}
      />
    </Dialog>
  );
}

export function DeleteDialog({ destination: { id, name }, onSaved, onClose }: DialogProps): ReactNode {
  const { api } = useSession();
  const run = () => api.request(DeleteDestinationDocument, { id }).then(() => onSaved());
  return (
    <Dialog
      title={`Delete "${visible(name)}"?`}
      onClose={onClose}
      submit={{ label: 'Delete destination', danger: true, run }}
    >
      <p>Deliveries stop, and its position and secrets are lost. To keep them, pause it instead.</p>
    </Dialog>
  );
}
