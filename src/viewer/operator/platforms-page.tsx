import { ChevronRight, Plus } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import type { Api } from '../api/api.js';
import { ApiError } from '../api/api-error.js';
import { useLoaded } from '../api/use-loaded.js';
import { PlatformsDocument, SavePlatformDocument } from '../generated/operations.js';
import { signOut } from '../session/credential.js';
import { Gate } from '../session/gate.js';
import { Link } from '../shell/link.js';
import { changed, navigate, useLocation } from '../shell/location.js';
import { Dialog } from '../ui/dialog.js';
import { Field } from '../ui/field.js';
import { Banner, Loading, Problem } from '../ui/notice.js';
import { counted, visible } from '../ui/wording.js';

const MOST_SHOWN = 100;

export function PlatformsPage({ api, unknownId }: { api: Api; unknownId: string | null }): ReactNode {
  const here = useLocation();
  const [search, setSearch] = useState('');
  const [isAdding, setAdding] = useState(false);
  const { value, error, reload } = useLoaded(
    useCallback((signal) => api.request(PlatformsDocument, {}, signal), [api]),
  );
  const found = value?.platforms.filter(({ id, name }) => `${id} ${name}`.toLowerCase().includes(search.toLowerCase()));
  return (
    <Gate title="Choose a platform" onLeave={signOut}>
      {unknownId && <Banner tone="warning">There is no platform "{unknownId}".</Banner>}
      <div className="inline-form">
        <Field
          label="Find by name or id"
          autoFocus
          value={search}
          onChange={(event) => setSearch(event.target.value)}
        />
        <button type="button" className="button primary" onClick={() => setAdding(true)}>
          <Plus />
          New platform
        </button>
      </div>
      {error ? <Problem error={error} onRetry={reload} /> : !found && <Loading label="Loading platforms" />}
      {found?.length === 0 && <p>No platform found.</p>}
      <ul className="platforms">
        {found?.slice(0, MOST_SHOWN).map(({ id, name, plan, legalHold, retentionDays }) => (
          <li key={id}>
            <Link className="menu-item" to={changed(here, { platform: id })}>
              <span className="stack grow">
                <span className="clip">{visible(name)}</span>
                <small className="clip">
                  <code>{id}</code>
                  {retentionDays && ` · kept for ${counted(retentionDays, 'day')}`}
                </small>
              </span>
              {legalHold && <span className="badge warning">Legal hold</span>}
              {!plan.auditLogEnabled && <span className="badge warning">Plan off</span>}
              <ChevronRight />
            </Link>
          </li>
        ))}
      </ul>
      {found && found.length > MOST_SHOWN && <p>{found.length - MOST_SHOWN} more. Type to narrow the list.</p>}
      {isAdding && <NewPlatform api={api} onClose={() => setAdding(false)} />}
    </Gate>
  );
}

function NewPlatform({ api, onClose }: { api: Api; onClose(): void }): ReactNode {
  const [id, setId] = useState('');
  const [name, setName] = useState('');
  async function run(): Promise<void> {
    const input = { id: id.trim(), name: name.trim() || null };
    // The same mutation would rename a platform that exists.
    if ((await api.request(PlatformsDocument, {})).platforms.some((platform) => platform.id === input.id)) {
      throw new ApiError('CONFLICT', `There is already a platform "${input.id}". Choose another id.`);
    }
    await api.request(SavePlatformDocument, { input });
    navigate(new URLSearchParams({ platform: input.id, page: 'operator' }));
  }
  return (
    <Dialog title="New platform" onClose={onClose} submit={{ label: 'Create', run }}>
      <Field
        label="Id"
        hint="Letters, digits, dots, dashes and underscores. It cannot be changed."
        required
        value={id}
        onChange={({ target }) => setId(target.value)}
      />
      <Field label="Name" hint="The id by default." value={name} onChange={({ target }) => setName(target.value)} />
    </Dialog>
  );
}
