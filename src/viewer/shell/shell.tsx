import type { ReactNode } from 'react';
import { AlertsPage } from '../alerts/alerts-page.js';
import { EventsPage } from '../feed/events-page.js';
import { useSession } from '../session/session.js';
import { SettingsPage } from '../settings/settings-page.js';
import { useLocation } from './location.js';
import { type Page, Sidebar } from './sidebar.js';

const PAGES = { events: EventsPage, alerts: AlertsPage, settings: SettingsPage };

export function Shell(): ReactNode {
  const { canRead, canManage } = useSession().viewer;
  const asked = useLocation().get('page');
  const page: Page = (asked === 'alerts' && canRead) || (asked === 'settings' && canManage) ? asked : 'events';
  const Content = PAGES[page];
  return (
    <div className="shell">
      <Sidebar page={page} />
      <Content />
    </div>
  );
}
