import type { ReactNode } from 'react';
import { AlertsPage } from '../alerts/alerts-page.js';
import { EventsPage } from '../feed/events-page.js';
import { OperatorPage } from '../operator/operator-page.js';
import { useSession } from '../session/session.js';
import { SettingsPage } from '../settings/settings-page.js';
import { useLocation } from './location.js';
import { pagesOf } from './pages.js';
import { Sidebar } from './sidebar.js';

const PAGES = { events: EventsPage, alerts: AlertsPage, settings: SettingsPage, operator: OperatorPage };

export function Shell(): ReactNode {
  const asked = useLocation().get('page');
  const page = pagesOf(useSession()).find((allowed) => allowed === asked) ?? 'events';
  const Content = PAGES[page];
  return (
    <div className="shell">
      <Sidebar page={page} />
      <Content />
    </div>
  );
}
