import { createContext, useContext } from 'react';
import type { Api } from '../api/api.js';
import type { Names } from '../filters/names.js';
import type { PlatformSettingsFragment, ViewerQuery } from '../generated/operations.js';

export interface Session {
  api: Api;
  viewer: Omit<ViewerQuery['viewer'], 'expires'>;
  platform: PlatformSettingsFragment;
  /** A user who is not an admin reads only their own events. */
  ownOnly: boolean;
  names: Names;
  /** Reads the viewer and the platform again. */
  refresh(): void;
}

export const SessionContext = createContext<Session | null>(null);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error('useSession needs a SessionContext above it.');
  return session;
}
