import type { ReactNode } from 'react';
import { DetailPanel } from '../detail/detail-panel.js';
import { type ListField, useFilter } from '../filters/filter.js';
import { FilterBar, FilterCheck } from '../filters/filter-bar.js';
import { useRememberedFilter } from '../filters/last-filter.js';
import { viewOf } from '../filters/ready-views.js';
import { ViewActions } from '../filters/view-actions.js';
import { Histogram } from '../histogram/histogram.js';
import { SearchMenu } from '../searches/search-menu.js';
import { useSession } from '../session/session.js';
import { useLocation } from '../shell/location.js';
import { PageHeader } from '../shell/page-header.js';
import { useUtc } from '../ui/time-zone.js';
import { ConnectionState } from './connection-state.js';
import { EVENT_COLUMNS } from './event-cells.js';
import { ExportMenu } from './export-menu.js';
import { FeedView } from './feed-view.js';
import { FirstEvent } from './first-event.js';
import { useFeed } from './use-feed.js';

const FACETS: ListField[] = ['action', 'resourceType', 'status', 'userId', 'projectId', 'ip'];

export function EventsPage(): ReactNode {
  return (
    <FilterCheck title="Events">
      <Events />
    </FilterCheck>
  );
}

function Events(): ReactNode {
  const { ownOnly, viewer } = useSession();
  const here = useLocation();
  const view = viewOf(here);
  useRememberedFilter(here);
  useUtc();
  const filter = useFilter();
  const [feed, state] = useFeed(filter);
  // A platform's log is never empty: it starts with the service's own record of its creation.
  const unused =
    !ownOnly &&
    Object.keys(filter).length === 0 &&
    !state.hasMore &&
    state.rows?.length &&
    state.rows.every(({ action }) => action.startsWith('auditline.'));

  return (
    <>
      <main className="page">
        <PageHeader title={view?.name ?? (ownOnly ? 'My activity' : 'Events')} description={view?.description}>
          <ConnectionState {...state} />
          {!ownOnly && !viewer.projectIds && <SearchMenu filter={filter} />}
          {!state.error && <ExportMenu filter={filter} />}
        </PageHeader>
        <FilterBar
          filter={filter}
          offered={FACETS.filter((field) => !ownOnly || field !== 'userId')}
          placeholder="Search for words, or fields such as actor:ada@example.com -action:flow.*"
          error={state.error}
        />
        {view?.alsoActions && <ViewActions key={view.name} pattern={view.alsoActions} />}
        {unused ? <FirstEvent /> : !state.error && <Histogram filter={filter} arrivals={state.arrivals} />}
        <FeedView
          label="Events"
          columns={EVENT_COLUMNS}
          filter={filter}
          feed={feed}
          state={state}
          empty={<FirstEvent />}
        />
      </main>
      {state.error?.code !== 'FEATURE_DISABLED' && <DetailPanel rows={state.rows} />}
    </>
  );
}
