import { recall, remember } from '../ui/browser-storage.js';
import { Store, useStore } from '../ui/store.js';
import { IS_FRAMED } from './host.js';

interface Credential {
  token: string | null;
  /** Why the last token stopped working. */
  refusal?: string;
}

// A frame keeps its token in memory. The tab's storage would pass it to the host's next user, and to its other frames.
const credential = new Store<Credential>({ token: IS_FRAMED ? null : recall('sessionStorage', 'token') });

function change(next: Credential): void {
  if (!IS_FRAMED) remember('sessionStorage', 'token', next.token);
  credential.set(next);
}

export function useCredential(): Credential {
  return useStore(credential);
}

export function signIn(pasted: string): void {
  const token = pasted.trim().replace(/^Bearer\s+/i, '');
  // fetch refuses other characters in a header, which would look like a network failure.
  if (/^[ -~]+$/.test(token)) change({ token });
  else change({ token: null, refusal: 'That is not a key or token. Paste it again, without anything around it.' });
}

export function signOut(): void {
  change({ token: null });
}

/** A late answer to an earlier credential must not sign out the present one. */
export function refuseToken(token: string, refusal: string): void {
  if (credential.get().token === token) change({ token: null, refusal });
}
