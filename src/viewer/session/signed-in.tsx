import { type ReactNode, useCallback, useEffect, useMemo, useState } from 'react';
import { Api } from '../api/api.js';
import { useLoaded } from '../api/use-loaded.js';
import { Names } from '../filters/names.js';
import { ViewerDocument } from '../generated/operations.js';
import { PlatformsPage } from '../operator/platforms-page.js';
import { navigate } from '../shell/location.js';
import { Shell } from '../shell/shell.js';
import { Loading, Problem } from '../ui/notice.js';
import { refuseToken, signOut } from './credential.js';
import { Gate } from './gate.js';
import { useTokenRequests } from './host.js';
import { type Session, SessionContext } from './session.js';

interface Props {
  token: string;
  platformId: string | null;
}

export function SignedIn({ token, platformId }: Props): ReactNode {
  const { value, error, reload } = useLoaded(
    useCallback((signal) => identify({ token, platformId }, signal), [token, platformId]),
  );
  useTokenRequests(value?.renewAt);

  if (error) {
    return (
      <Gate title="Cannot open the audit log" onLeave={signOut}>
        <Problem error={error} onRetry={reload}>
          {platformId !== null && error.code === 'FORBIDDEN' && (
            <button type="button" className="button" onClick={() => navigate(new URLSearchParams())}>
              Open your own platform
            </button>
          )}
        </Problem>
      </Gate>
    );
  }
  if (!value) return <Loading label="Signing in" />;
  const { viewer } = value;
  if (!viewer.canRead && !viewer.canReadOwn) {
    return (
      <Gate title="This key cannot read" onLeave={signOut}>
        <p>It can only record events. Sign in with a READ or ADMIN key, or with a user's token.</p>
      </Gate>
    );
  }
  // A renewed token keeps the page as it is, unless it is someone else's or has other rights.
  const rights = JSON.stringify({ ...viewer, platform: viewer.platform?.id });
  return <Workspace key={rights} token={value.token} platformId={platformId} viewer={viewer} refresh={reload} />;
}

async function identify({ token, platformId }: Props, signal: AbortSignal) {
  const api = new Api(token, platformId, refuseToken);
  const { expires, ...viewer } = (await api.request(ViewerDocument, {}, signal)).viewer;
  // Halfway, and by the service's clock: this machine's may be hours off.
  const renewAt = expires ? Date.now() + (Date.parse(expires) - api.lastAnswered) / 2 : undefined;
  // Each of a user's sessions has an id of its own, which makes no difference to the page.
  return { token, viewer: { ...viewer, id: viewer.userId ?? viewer.id }, renewAt };
}

function Workspace({ token, platformId, viewer, refresh }: Props & Pick<Session, 'viewer' | 'refresh'>): ReactNode {
  const [{ api, names }] = useState(() => ({ api: new Api(token, platformId, refuseToken), names: new Names() }));
  useEffect(() => api.renew(token), [api, token]);
  const session = useMemo(
    () => viewer.platform && { api, viewer, platform: viewer.platform, ownOnly: !viewer.canRead, names, refresh },
    // By content, since everything on the page loads again for a new session.
    [api, JSON.stringify(viewer), names, refresh],
  );

  if (!session && viewer.canOperate) return <PlatformsPage api={api} unknownId={platformId} />;
  if (!session) {
    return (
      <Gate title="No such platform" onLeave={signOut}>
        <p>The platform of this credential does not exist.</p>
      </Gate>
    );
  }
  return (
    <SessionContext value={session}>
      <Shell />
    </SessionContext>
  );
}
