import { type ReactNode, useCallback, useMemo } from 'react';
import { Api } from './api/api.js';
import { useLoaded } from './api/use-loaded.js';
import { Names } from './filters/names.js';
import { ViewerDocument } from './generated/operations.js';
import { refuseToken, signOut, useCredential } from './session/credential.js';
import { Gate } from './session/gate.js';
import { PlatformPicker } from './session/platform-picker.js';
import { SessionContext } from './session/session.js';
import { SignIn } from './session/sign-in.js';
import { navigate, useLocation } from './shell/location.js';
import { Shell } from './shell/shell.js';
import { Loading, Problem } from './ui/notice.js';

export function App(): ReactNode {
  const { token, refusal } = useCredential();
  const platformId = useLocation().get('platform');
  if (token === null) return <SignIn refusal={refusal} />;
  // Keyed, so that nothing read with one credential or from one platform stays on show under another.
  return <SignedIn key={`${platformId} ${token}`} token={token} platformId={platformId} />;
}

function SignedIn({ token, platformId }: { token: string; platformId: string | null }): ReactNode {
  const api = useMemo(
    () => new Api(token, platformId, ({ message }) => refuseToken(token, message)),
    [token, platformId],
  );
  const { value, error, reload } = useLoaded(useCallback((signal) => api.request(ViewerDocument, {}, signal), [api]));
  const viewer = value?.viewer;
  const session = useMemo(
    () => viewer?.platform && { api, viewer, platform: viewer.platform, ownOnly: !viewer.canRead, names: new Names() },
    [api, viewer],
  );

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
  if (!viewer) return <Loading label="Signing in" />;
  if (!viewer.canRead && !viewer.canReadOwn) {
    return (
      <Gate title="This key cannot read" onLeave={signOut}>
        <p>It can only record events. Sign in with a READ or ADMIN key, or with a user's token.</p>
      </Gate>
    );
  }
  if (!session && viewer.canOperate) return <PlatformPicker api={api} unknownId={platformId} />;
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
