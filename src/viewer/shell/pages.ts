import type { Session } from '../session/session.js';

/** The operator can read the service's own log, but it has no settings. */
const SYSTEM_PLATFORM = '_system';

export type Page = 'events' | 'alerts' | 'settings' | 'operator';

/** The pages that a credential may open. */
export function pagesOf({ viewer, platform }: Session): Page[] {
  const pages: (Page | false)[] = [
    'events',
    viewer.canRead && 'alerts',
    (viewer.canManageDestinations || viewer.canManageRules) && 'settings',
    viewer.canOperate && platform.id !== SYSTEM_PLATFORM && 'operator',
  ];
  return pages.filter((page) => page !== false);
}
