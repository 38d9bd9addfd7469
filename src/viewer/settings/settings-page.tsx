import type { ReactNode } from 'react';
import { Link } from '../shell/link.js';
import { elsewhere, useLocation } from '../shell/location.js';
import { PageHeader } from '../shell/page-header.js';
import { Destinations } from './destinations/destinations.js';
import { Keys } from './keys/keys.js';
import { Rules } from './rules/rules.js';

const TABS = [
  { id: 'destinations', label: 'Destinations', Content: Destinations },
  { id: 'rules', label: 'Alert rules', Content: Rules },
  { id: 'keys', label: 'API keys', Content: Keys },
] as const;

export function SettingsPage(): ReactNode {
  const here = useLocation();
  const tab = TABS.find(({ id }) => id === here.get('tab')) ?? TABS[0];
  return (
    <main className="page">
      <PageHeader title="Settings" description="Every change here is recorded in the log" />
      <nav className="tabs" aria-label="Settings">
        {TABS.map(({ id, label }) => (
          <Link key={id} to={elsewhere(here, { page: 'settings', tab: id })} aria-current={id === tab.id && 'page'}>
            {label}
          </Link>
        ))}
      </nav>
      <div className="settings">
        <tab.Content />
      </div>
    </main>
  );
}
