import { KeyRound } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import { useLoaded } from '../../api/use-loaded.js';
import { KeysDocument, type KeysQuery, RevokeKeyDocument } from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { Dialog } from '../../ui/dialog.js';
import { Banner, Notice } from '../../ui/notice.js';
import { RelativeTime } from '../../ui/time.js';
import { sentenceCase, visible } from '../../ui/wording.js';
import { Collection, SecretDialog } from '../collection.js';
import { ABILITIES, KeyForm } from './key-form.js';

type Key = KeysQuery['apiKeys'][number];

const hasExpired = ({ expires }: Key) => expires !== null && Date.parse(expires) <= Date.now();
const hasEnded = (key: Key) => key.revoked !== null || hasExpired(key);

export function Keys(): ReactNode {
  const { api } = useSession();
  const loaded = useLoaded(useCallback((signal) => api.request(KeysDocument, {}, signal), [api]));
  const [creating, setCreating] = useState(false);
  const [secret, setSecret] = useState<string>();
  const keys = loaded.value?.apiKeys.toReversed().sort((a, b) => Number(hasEnded(a)) - Number(hasEnded(b)));
  return (
    <>
      <Collection
        title="API keys"
        description="Services record and read with these. Each event keeps the key that recorded it."
        add={{ label: 'Create key', open: () => setCreating(true) }}
        loaded={loaded}
      >
        {keys?.length === 0 && <Notice icon={KeyRound} title="No keys yet" />}
        <ul className="items">
          {keys?.map((key) => (
            <KeyItem key={key.id} apiKey={key} onChange={loaded.reload} />
          ))}
        </ul>
      </Collection>
      {creating && (
        <KeyForm
          onClose={() => setCreating(false)}
          onCreated={(created) => {
            setSecret(created);
            loaded.reload();
          }}
        />
      )}
      {secret && !creating && (
        <SecretDialog title="Your new key" secret={secret} onClose={() => setSecret(undefined)} />
      )}
    </>
  );
}

function KeyItem({ apiKey, onChange }: { apiKey: Key; onChange(): void }): ReactNode {
  const { api, viewer } = useSession();
  const [revoking, setRevoking] = useState(false);
  const { id, hint, scopes, created, revoked, expires, lastUsed } = apiKey;
  const name = visible(apiKey.name);
  const inUse = viewer.id === `key:${id}`;
  return (
    <li className={hasEnded(apiKey) ? 'item idle' : 'item'}>
      <div className="item-line">
        <div className="stack grow">
          <strong className="clip">{name}</strong>
          <small>
            <code>…{hint}</code> · created <RelativeTime time={created} />
            {lastUsed ? (
              <>
                {' '}
                · last used <RelativeTime time={lastUsed} />
              </>
            ) : (
              ' · no use recorded'
            )}
            {expires && !hasEnded(apiKey) && (
              <>
                {' '}
                · expires <RelativeTime time={expires} />
              </>
            )}
            {inUse && ' · signed in here'}
          </small>
        </div>
        {scopes.map((scope) => (
          <span key={scope} className="badge" title={ABILITIES[scope]}>
            {sentenceCase(scope)}
          </span>
        ))}
        {revoked ? (
          <small>
            Revoked <RelativeTime time={revoked} />
          </small>
        ) : expires && hasExpired(apiKey) ? (
          <small>
            Expired <RelativeTime time={expires} />
          </small>
        ) : (
          <button type="button" className="button" aria-label={`Revoke ${name}`} onClick={() => setRevoking(true)}>
            Revoke
          </button>
        )}
      </div>
      {revoking && (
        <Dialog
          title={`Revoke "${name}"?`}
          onClose={() => setRevoking(false)}
          submit={{
            label: 'Revoke key',
            danger: true,
            run: () => api.request(RevokeKeyDocument, { id }).then(onChange),
          }}
        >
          <p>Whatever uses it is refused within seconds. This cannot be undone.</p>
          {inUse && <Banner tone="warning">You are signed in with this key, and will be signed out.</Banner>}
        </Dialog>
      )}
    </li>
  );
}
