import type { ReactNode } from 'react';
import { useCredential } from './session/credential.js';
import { IS_FRAMED } from './session/host.js';
import { SignIn } from './session/sign-in.js';
import { SignedIn } from './session/signed-in.js';
import { Waiting } from './session/waiting.js';
import { useLocation } from './shell/location.js';

export function App(): ReactNode {
  const { token, refusal } = useCredential();
  const platformId = useLocation().get('platform');
  if (token === null) return IS_FRAMED ? <Waiting refusal={refusal} /> : <SignIn refusal={refusal} />;
  // Keyed, so that nothing read with one credential or from one platform stays on show under another.
  return <SignedIn key={`${platformId} ${IS_FRAMED || token}`} token={token} platformId={platformId} />;
}
