import { type ReactNode, useState } from 'react';
import {
  CreateDestinationDocument,
  type DestinationFragment,
  type DestinationKind,
  UpdateDestinationDocument,
} from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { Dialog } from '../../ui/dialog.js';
import { Checkbox, Field, SelectField } from '../../ui/field.js';
import { FilterFields, type SavedFilter } from '../saved-filter.js';

export const KINDS: Record<DestinationKind, { label: string; url: string; token: string }> = {
  WEBHOOK: { label: 'Webhook', url: 'https://siem.example.com/audit', token: 'Optional. Sent as a bearer token.' },
  SPLUNK_HEC: { label: 'Splunk HEC', url: 'https://splunk.example.com:8088', token: "The collector's token." },
};

interface Props {
  destination?: DestinationFragment;
  onSaved(signingSecret?: string | null): void;
  onClose(): void;
}

export function DestinationForm({ destination, onSaved, onClose }: Props): ReactNode {
  const { api } = useSession();
  const [kind, setKind] = useState(destination?.kind ?? 'WEBHOOK');
  const [name, setName] = useState(destination?.name ?? '');
  const [url, setUrl] = useState(destination?.url ?? '');
  const [token, setToken] = useState('');
  const [dropToken, setDropToken] = useState(false);
  const [filter, setFilter] = useState<SavedFilter>(destination?.filter ?? {});
  const [wholeLog, setWholeLog] = useState(false);
  const [paused, setPaused] = useState(false);

  async function run(): Promise<void> {
    const shared = { name, url, filter, token: dropToken ? null : token || undefined };
    if (destination) {
      await api.request(UpdateDestinationDocument, { id: destination.id, input: shared });
      return onSaved();
    }
    const input = { ...shared, kind, paused, afterSequence: wholeLog ? 0 : undefined };
    onSaved((await api.request(CreateDestinationDocument, { input })).createDestination.signingSecret);
  }

  return (
    <Dialog
      title={destination ? 'Edit the destination' : 'Add a destination'}
      onClose={onClose}
      submit={{ label: 'Save destination', run }}
    >
      <div className="field-grid">
        <Field label="Name" required value={name} onChange={(event) => setName(event.target.value)} />
        <SelectField<DestinationKind>
          label="Kind"
          options={['WEBHOOK', 'SPLUNK_HEC']}
          labelOf={(option) => KINDS[option].label}
          disabled={destination !== undefined}
          value={kind}
          onValue={setKind}
        />
      </div>
      <Field
        label="URL"
        type="url"
        placeholder={KINDS[kind].url}
        required
        value={url}
        onChange={(e) => setUrl(e.target.value)}
      />
      <Field
        label="Token"
        type="password"
        autoComplete="new-password"
        hint={destination?.hasToken ? 'Leave it empty to keep the stored one.' : KINDS[kind].token}
        required={kind === 'SPLUNK_HEC' && !destination}
        disabled={dropToken}
        value={token}
        onChange={(event) => setToken(event.target.value)}
      />
      {destination?.hasToken && kind === 'WEBHOOK' && (
        <Checkbox label="Remove the stored token" checked={dropToken} onChecked={setDropToken} />
      )}
      <h3 className="caption">Which events it gets</h3>
      <FilterFields filter={filter} onChange={setFilter} />
      {!destination && (
        <>
          <Checkbox label="Also send the events already in the log" checked={wholeLog} onChecked={setWholeLog} />
          <Checkbox label="Start paused, to set the receiver up first" checked={paused} onChecked={setPaused} />
        </>
      )}
    </Dialog>
  );
}
