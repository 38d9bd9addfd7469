import type { ReactNode } from 'react';
import { Link } from './link.js';
import { elsewhere, useLocation } from './location.js';

interface Props {
  page: string;
  label: string;
  tabs: readonly { id: string; label: string; Content(): ReactNode }[];
}

/** The tab that the address names, or else the first. */
export function Tabs({ page, label, tabs }: Props): ReactNode {
  const here = useLocation();
  const open = tabs.find(({ id }) => id === here.get('tab')) ?? tabs[0];
  return (
    <>
      <nav className="tabs" aria-label={label}>
        {tabs.map((tab) => (
          <Link key={tab.id} to={elsewhere(here, { page, tab: tab.id })} aria-current={tab === open && 'page'}>
            {tab.label}
          </Link>
        ))}
      </nav>
      <div className="settings">{open && <open.Content />}</div>
    </>
  );
}
