import type { ReactNode } from 'react';
import { useSession } from '../session/session.js';
import { PageHeader } from '../shell/page-header.js';
import { Tabs } from '../shell/tabs.js';
import { Destinations } from './destinations/destinations.js';
import { Keys } from './keys/keys.js';
import { Rules } from './rules/rules.js';

const TABS = [
  { id: 'destinations', label: 'Destinations', Content: Destinations, needs: 'canManageDestinations' },
  { id: 'rules', label: 'Alert rules', Content: Rules, needs: 'canManageRules' },
  { id: 'keys', label: 'API keys', Content: Keys, needs: 'canManage' },
] as const;

export function SettingsPage(): ReactNode {
  const { viewer } = useSession();
  return (
    <main className="page">
      <PageHeader title="Settings" description="Every change here is recorded in the log" />
      <Tabs page="settings" label="Settings" tabs={TABS.filter(({ needs }) => viewer[needs])} />
    </main>
  );
}
