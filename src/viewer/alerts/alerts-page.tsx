import { BellOff } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import { ALERT_ACTION } from '../../catalog/actions.js';
import { DetailPanel } from '../detail/detail-panel.js';
import { ConnectionState } from '../feed/connection-state.js';
import { type Column, TIME_COLUMN } from '../feed/event-cells.js';
import { ExportMenu } from '../feed/export-menu.js';
import { FeedView } from '../feed/feed-view.js';
import { LimitNote } from '../feed/limit-note.js';
import { useFeed } from '../feed/use-feed.js';
import { useFilter } from '../filters/filter.js';
import { FilterBar, FilterCheck } from '../filters/filter-bar.js';
import { useSession } from '../session/session.js';
import { Link } from '../shell/link.js';
import { elsewhere, useLocation } from '../shell/location.js';
import { PageHeader } from '../shell/page-header.js';
import { Notice } from '../ui/notice.js';
import { formatTime } from '../ui/time.js';
import { useUtc } from '../ui/time-zone.js';
import { counted, visible } from '../ui/wording.js';
import { alertOf } from './alert.js';
import { Severity } from './severity.js';

const ALERTS = { action: [ALERT_ACTION] };

const COLUMNS: Column[] = [
  { id: 'severity', label: 'Severity', cell: ({ data }) => <Severity severity={alertOf(data).severity} /> },
  { ...TIME_COLUMN, label: 'Raised' },
  {
    id: 'summary',
    label: 'Rule',
    cell: ({ resourceName, summary, erased, imported }) => (
      <>
        <span className="clip" title={summary}>
          {visible(resourceName ?? summary)}
        </span>
        {erased && <span className="badge">Erased</span>}
        {imported && <span className="badge">Imported</span>}
      </>
    ),
  },
  {
    id: 'subject',
    label: 'About',
    cell: ({ data }) => (
      <span className="clip">
        {visible(
          alertOf(data)
            .group.map(({ text }) => text)
            .join(' · '),
        )}
      </span>
    ),
  },
  {
    id: 'matched',
    label: 'Events behind it',
    cell({ data }) {
      const { count, from } = alertOf(data);
      return (
        count &&
        from && <span className="clip number">{`${counted(count, 'event')}, ${formatTime(from, 'minute')}`}</span>
      );
    },
  },
];

export function AlertsPage(): ReactNode {
  return (
    <FilterCheck title="Alerts">
      <Alerts />
    </FilterCheck>
  );
}

function Alerts(): ReactNode {
  useUtc();
  const { viewer } = useSession();
  const here = useLocation();
  const chosen = useFilter();
  const filter = useMemo(() => ({ ...chosen, ...ALERTS }), [chosen]);
  const [feed, state] = useFeed(filter, true);
  const rules = viewer.canManageRules && (
    <Link className="button" to={elsewhere(here, { page: 'settings', tab: 'rules' })}>
      Alert rules
    </Link>
  );
  const empty = (
    <Notice icon={BellOff} title="No alerts">
      <p>An alert appears here when a rule finds what it looks for, such as repeated failed sign-ins.</p>
      <LimitNote />
      {rules}
    </Notice>
  );
  return (
    <>
      <main className="page">
        <PageHeader title="Alerts" description="What the platform's rules have found">
          <ConnectionState {...state} />
          {!state.error && <ExportMenu filter={filter} />}
        </PageHeader>
        <FilterBar
          filter={chosen}
          offered={[]}
          scope={ALERTS}
          placeholder="Search by rule, severity, person or address"
          error={state.error}
        />
        <FeedView label="Alerts" columns={COLUMNS} filter={filter} feed={feed} state={state} empty={empty} />
      </main>
      {state.error?.code !== 'FEATURE_DISABLED' && <DetailPanel rows={state.rows} />}
    </>
  );
}
