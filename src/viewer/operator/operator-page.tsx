import type { ReactNode } from 'react';
import { PageHeader } from '../shell/page-header.js';
import { Tabs } from '../shell/tabs.js';
import { Erasure } from './erasure.js';
import { PlatformSettings } from './platform-settings.js';
import { Retention } from './retention.js';

const TABS = [
  { id: 'platform', label: 'Platform', Content: PlatformSettings },
  { id: 'retention', label: 'Retention', Content: Retention },
  { id: 'erasure', label: 'Erasure', Content: Erasure },
];

export function OperatorPage(): ReactNode {
  return (
    <main className="page">
      <PageHeader title="Operator" description="The platform's own admins can change none of this" />
      <Tabs page="operator" label="Operator" tabs={TABS} />
    </main>
  );
}
