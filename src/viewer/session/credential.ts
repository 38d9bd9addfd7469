import { recall, remember } from '../ui/browser-storage.js';
import { Store, useStore } from '../ui/store.js';

interface Credential {
  token: string | null;
  /** Why the last token stopped working. */
  refusal?: string;
}

const credential = new Store<Credential>({ token: recall('sessionStorage', 'token') });

function change(next: Credential): void {
  remember('sessionStorage', 'token', next.token);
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

/** Signs in with `#token=…`, and takes it out of the address bar and the history entry. */
export function adoptLinkedToken(): void {
  const token = new URLSearchParams(location.hash.slice(1).replaceAll('+', '%2B')).get('token');
  if (token === null) return;
  history.replaceState(null, '', location.pathname + location.search);
  signIn(token);
}
