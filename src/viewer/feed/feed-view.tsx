import { SearchX } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { type Filter, filterParameters } from '../filters/filter.js';
import { ClearFilters } from '../filters/filter-bar.js';
import { faultIn } from '../filters/query-text.js';
import { useLocation } from '../shell/location.js';
import { Notice, Problem } from '../ui/notice.js';
import type { Column } from './event-cells.js';
import { EventGrid } from './event-grid.js';
import type { Feed, FeedState } from './feed.js';
import { LimitNote } from './limit-note.js';
import { PurgeNote } from './purge-note.js';

interface Props {
  label: string;
  columns: Column[];
  filter: Filter;
  feed: Feed;
  state: FeedState;
  /** Shown when there is nothing even without a filter. */
  empty: ReactNode;
}

const PLACEHOLDER_ROWS = Array.from({ length: 12 }, (_, row) => row);

/** The rows of a feed, or the reason why there are none. */
export function FeedView({ empty, filter, ...props }: Props): ReactNode {
  const { feed, state, label } = props;
  const chosen = String(filterParameters(useLocation()));
  // A moving period can take the last row from under a reader, for whom new ones would then wait unseen.
  const isEmpty = state.rows?.length === 0;
  useEffect(() => {
    if (!isEmpty) return;
    feed.scrollTop = 0;
    feed.hold(false);
  }, [feed, isEmpty]);
  if (faultIn(state.error?.message)) {
    return (
      <Notice icon={SearchX} title="The search has a mistake">
        <p>It is marked under the search box.</p>
      </Notice>
    );
  }
  if (state.error) {
    return (
      <Problem error={state.error} onRetry={() => feed.open()}>
        {chosen && state.error.code === 'BAD_USER_INPUT' && <ClearFilters />}
      </Problem>
    );
  }
  if (!state.rows) {
    return (
      <div className="skeleton" role="status" aria-label={`Loading ${label.toLowerCase()}`}>
        {PLACEHOLDER_ROWS.map((row) => (
          <span key={row} />
        ))}
      </div>
    );
  }
  if (state.rows.length > 0) return <EventGrid key={chosen} {...props} rows={state.rows} />;
  if (!chosen) return empty;
  return (
    <Notice icon={SearchX} title={`No ${label.toLowerCase()} match`}>
      <p>Widen the period or remove a filter. A new one that matches will appear here.</p>
      <LimitNote />
      <PurgeNote filter={filter} />
      <ClearFilters />
    </Notice>
  );
}
