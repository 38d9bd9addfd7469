import { Bell, ChevronsUpDown, type LucideIcon, Rows3, Settings } from 'lucide-react';
import type { ReactNode } from 'react';
import { eventsLocation } from '../filters/last-filter.js';
import { READY_VIEWS, viewLocation, viewOf } from '../filters/ready-views.js';
import { useSession } from '../session/session.js';
import { Account } from './account.js';
import { Brand } from './brand.js';
import { Link } from './link.js';
import { elsewhere, useLocation } from './location.js';

export type Page = 'events' | 'alerts' | 'settings';

export function Sidebar({ page }: { page: Page }): ReactNode {
  const { viewer, platform, ownOnly } = useSession();
  const here = useLocation();
  const view = page === 'events' ? viewOf(here) : undefined;
  const item = (label: string, Icon: LucideIcon, to: URLSearchParams, current: boolean, hint?: string) => (
    <Link key={label} className="menu-item" to={to} aria-current={current && 'page'} title={hint}>
      <Icon />
      {label}
    </Link>
  );
  const platformName = (
    <span className="stack grow">
      <small>Platform</small>
      <strong className="clip">{platform.name}</strong>
    </span>
  );

  return (
    <header className="sidebar">
      <Brand />
      {viewer.canOperate ? (
        <Link className="platform" to={new URLSearchParams()} title="Choose another platform">
          {platformName}
          <ChevronsUpDown />
        </Link>
      ) : (
        <div className="platform">{platformName}</div>
      )}
      <nav aria-label="Pages and views">
        {item(ownOnly ? 'My activity' : 'Events', Rows3, eventsLocation(here), page === 'events' && !view)}
        {viewer.canRead && item('Alerts', Bell, elsewhere(here, { page: 'alerts' }), page === 'alerts')}
        {viewer.canManage && item('Settings', Settings, elsewhere(here, { page: 'settings' }), page === 'settings')}
        <span className="caption">Views</span>
        {READY_VIEWS.map((ready) =>
          item(ready.name, ready.icon, viewLocation(here, ready), ready === view, ready.description),
        )}
      </nav>
      <Account />
    </header>
  );
}
