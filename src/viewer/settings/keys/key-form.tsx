import { type ReactNode, useState } from 'react';
import { type ApiKeyScope, CreateKeyDocument } from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { CheckGroup } from '../../ui/check-group.js';
import { Dialog } from '../../ui/dialog.js';
import { Field, SelectField } from '../../ui/field.js';
import { DAY_MS } from '../../ui/time.js';
import { sentenceCase } from '../../ui/wording.js';

const SCOPES: ApiKeyScope[] = ['RECORD', 'WRITE', 'READ', 'ADMIN'];
export const ABILITIES: Record<ApiKeyScope, string> = {
  RECORD: 'Only record events. Best for a service',
  WRITE: 'Record events and update the directory',
  READ: 'Read, export and subscribe',
  ADMIN: 'Read, and manage keys, destinations and rules',
};

const LIFETIMES = ['never', '7', '30', '90', '365'] as const;

export function KeyForm({ onClose, onCreated }: { onClose(): void; onCreated(secret: string): void }): ReactNode {
  const { api } = useSession();
  const [name, setName] = useState('');
  const [scopes, setScopes] = useState<ApiKeyScope[]>(['RECORD']);
  const [days, setDays] = useState<(typeof LIFETIMES)[number]>('never');
  async function run(): Promise<void> {
    const expires = days === 'never' ? null : new Date(Date.now() + Number(days) * DAY_MS).toISOString();
    onCreated((await api.request(CreateKeyDocument, { input: { name, scopes, expires } })).createApiKey.secret);
  }
  return (
    <Dialog title="Create an API key" onClose={onClose} submit={{ label: 'Create key', run }}>
      <Field
        label="Name"
        placeholder="Billing service"
        required
        value={name}
        onChange={(e) => setName(e.target.value)}
      />
      <CheckGroup
        legend="Scopes"
        className="checks tall"
        options={SCOPES}
        chosen={scopes}
        onChange={setScopes}
        labelOf={(scope) => (
          <>
            {sentenceCase(scope)} <small>{ABILITIES[scope]}</small>
          </>
        )}
      />
      <SelectField
        label="Expires"
        options={LIFETIMES}
        labelOf={(option) => (option === 'never' ? 'Never' : `In ${option} days`)}
        value={days}
        onValue={setDays}
      />
    </Dialog>
  );
}
