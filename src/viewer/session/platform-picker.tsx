import { ChevronRight } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import type { Api } from '../api/api.js';
import { useLoaded } from '../api/use-loaded.js';
import { PlatformsDocument } from '../generated/operations.js';
import { Link } from '../shell/link.js';
import { changed, useLocation } from '../shell/location.js';
import { Field } from '../ui/field.js';
import { Banner, Loading, Problem } from '../ui/notice.js';
import { signOut } from './credential.js';
import { Gate } from './gate.js';

const MOST_SHOWN = 100;

export function PlatformPicker({ api, unknownId }: { api: Api; unknownId: string | null }): ReactNode {
  const here = useLocation();
  const [search, setSearch] = useState('');
  const { value, error, reload } = useLoaded(
    useCallback((signal) => api.request(PlatformsDocument, {}, signal), [api]),
  );
  const found = value?.platforms.filter(({ id, name }) => `${id} ${name}`.toLowerCase().includes(search.toLowerCase()));
  return (
    <Gate title="Choose a platform" onLeave={signOut}>
      {unknownId && <Banner tone="warning">There is no platform "{unknownId}".</Banner>}
      <Field label="Find by name or id" autoFocus value={search} onChange={(event) => setSearch(event.target.value)} />
      {error ? <Problem error={error} onRetry={reload} /> : !found && <Loading label="Loading platforms" />}
      {found?.length === 0 && <p>No platform found.</p>}
      <ul className="platforms">
        {found?.slice(0, MOST_SHOWN).map(({ id, name, plan }) => (
          <li key={id}>
            <Link className="menu-item" to={changed(here, { platform: id })}>
              <span className="clip grow">{name}</span>
              {!plan.auditLogEnabled && <span className="badge warning">Plan off</span>}
              <code className="clip muted">{id}</code>
              <ChevronRight />
            </Link>
          </li>
        ))}
      </ul>
      {found && found.length > MOST_SHOWN && <p>{found.length - MOST_SHOWN} more. Type to narrow the list.</p>}
    </Gate>
  );
}
