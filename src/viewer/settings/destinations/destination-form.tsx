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
import { KIND_NAMES, KINDS } from './kinds.js';
import { OptionFields, optionsOf } from './option-fields.js';

interface Props {
  destination?: DestinationFragment;
  onSaved(signingSecret?: string | null): void;
  onClose(): void;
}

export function DestinationForm({ destination, onSaved, onClose }: Props): ReactNode {
  const { api } = useSession();
  const [kind, setKind] = useState(destination?.kind ?? 'WEBHOOK');
  const [name, setName] = useState(destination?.name ?? '');
  const [url, setUrl] = useState(destination?.url.replace(/^mailto:/, '') ?? '');
  const [token, setToken] = useState('');
  const [dropToken, setDropToken] = useState(false);
  const [filter, setFilter] = useState<SavedFilter>(destination?.filter ?? {});
  const [wholeLog, setWholeLog] = useState(false);
  const [paused, setPaused] = useState(false);
  const [options, setOptions] = useState(optionsOf(destination));
  const about = KINDS[kind];

  function changeKind(next: DestinationKind): void {
    setKind(next);
    // They may have no field in the next kind, which would refuse them.
    setToken('');
    setOptions({});
  }

  async function run(): Promise<void> {
    const address = about.isMail ? `mailto:${url}` : url;
    const shared = { ...options, name, url: address, filter, token: dropToken ? null : token || undefined };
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
          options={KIND_NAMES}
          labelOf={(option) => KINDS[option].label}
          disabled={destination !== undefined}
          value={kind}
          onValue={changeKind}
        />
      </div>
      <Field
        label={about.isMail ? 'Email address' : 'URL'}
        type={about.isMail ? 'email' : 'url'}
        autoComplete="off"
        placeholder={about.example}
        hint={about.hint}
        required
        value={url}
        onChange={(event) => setUrl(event.target.value)}
      />
      {about.token && (
        <Field
          label={about.token.label}
          type="password"
          autoComplete="new-password"
          hint={destination?.hasToken ? 'Leave it empty to keep the stored one.' : about.token.hint}
          required={!about.token.isOptional && !destination}
          disabled={dropToken}
          value={token}
          onChange={(event) => setToken(event.target.value)}
        />
      )}
      {destination?.hasToken && about.token?.isOptional && (
        <Checkbox label="Remove the stored token" checked={dropToken} onChecked={setDropToken} />
      )}
      <OptionFields key={kind} kind={kind} options={options} onChange={setOptions} />
      <h3 className="caption">Which events it gets</h3>
      {about.filterNote && <small>{about.filterNote}</small>}
      <FilterFields filter={filter} unfiltered={about.unfiltered} onChange={setFilter} />
      {!destination && (
        <>
          <Checkbox label="Also send the events already in the log" checked={wholeLog} onChecked={setWholeLog} />
          <Checkbox label="Start paused, to set the receiver up first" checked={paused} onChecked={setPaused} />
        </>
      )}
    </Dialog>
  );
}
