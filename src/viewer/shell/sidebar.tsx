import { Bell, ChevronsUpDown, type LucideIcon, Rows3, Settings, Wrench } from 'lucide-react';
import type { ReactNode } from 'react';
import { eventsLocation } from '../filters/last-filter.js';
import { READY_VIEWS, viewLocation, viewOf } from '../filters/ready-views.js';
import { IS_FRAMED } from '../session/host.js';
import { useSession } from '../session/session.js';
import { counted } from '../ui/wording.js';
import { Account } from './account.js';
import { Brand } from './brand.js';
import { Link } from './link.js';
import { elsewhere, useLocation } from './location.js';
import { type Page, pagesOf } from './pages.js';

export function Sidebar({ page }: { page: Page }): ReactNode {
  const session = useSession();
  const { viewer, platform, ownOnly } = session;
  const here = useLocation();
  const view = page === 'events' ? viewOf(here) : undefined;
  const item = (label: string, Icon: LucideIcon, to: URLSearchParams, current: boolean, hint?: string) => (
    <Link key={label} className="menu-item" to={to} aria-current={current && 'page'} title={hint}>
      <Icon />
      {label}
    </Link>
  );
  const link = (to: Page, label: string, Icon: LucideIcon) =>
    pagesOf(session).includes(to) && item(label, Icon, elsewhere(here, { page: to }), page === to);
  const platformName = (
    <span className="stack grow">
      <small>{viewer.projectIds ? `${counted(viewer.projectIds.length, 'project')} of` : 'Platform'}</small>
      <strong className="clip">{platform.name}</strong>
    </span>
  );

  return (
    <header className={IS_FRAMED ? 'sidebar framed' : 'sidebar'}>
      {!IS_FRAMED && <Brand />}
      {viewer.canOperate ? (
        <Link className="platform" to={new URLSearchParams()} title="Choose another platform">
          {platformName}
          <ChevronsUpDown />
        </Link>
      ) : (
        !IS_FRAMED && <div className="platform">{platformName}</div>
      )}
      <nav aria-label="Pages and views">
        {item(ownOnly ? 'My activity' : 'Events', Rows3, eventsLocation(here), page === 'events' && !view)}
        {link('alerts', 'Alerts', Bell)}
        {link('settings', 'Settings', Settings)}
        {link('operator', 'Operator', Wrench)}
        <span className="caption">Views</span>
        {READY_VIEWS.map((ready) =>
          item(ready.name, ready.icon, viewLocation(here, ready), ready === view, ready.description),
        )}
      </nav>
      {!IS_FRAMED && <Account />}
    </header>
  );
}
