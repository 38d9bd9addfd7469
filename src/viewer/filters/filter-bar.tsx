import { FunnelX, Unlink, X } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import type { ApiError } from '../api/api-error.js';
import { changeLocation, useLocation } from '../shell/location.js';
import { PageHeader } from '../shell/page-header.js';
import { IconButton } from '../ui/icon-button.js';
import { Notice } from '../ui/notice.js';
import { BROWSER_ZONE, showUtc, useUtc } from '../ui/time-zone.js';
import { visible } from '../ui/wording.js';
import { Facet } from './facet.js';
import { type Filter, filterFault, LIST_FIELDS, type ListField, noFilter } from './filter.js';
import { PeriodFacet } from './period-facet.js';
import { faultIn } from './query-text.js';
import { SearchBox } from './search-box.js';

interface Props {
  filter: Filter;
  /** Other fields show only while the filter holds them. */
  offered: ListField[];
  /** What the page adds to the filter, so that only its values are suggested. */
  scope?: Filter;
  placeholder: string;
  /** Why the filter's events could not be read. */
  error?: ApiError;
}

const clear = () => changeLocation(noFilter(new URLSearchParams(location.search)));

export function FilterBar({ filter, offered, scope, placeholder, error }: Props): ReactNode {
  const utc = useUtc();
  const scoped = useMemo(() => ({ ...filter, ...scope }), [filter, scope]);
  const fields = LIST_FIELDS.filter((field) => offered.includes(field) || filter[field]);
  return (
    <search className="filter-bar">
      <div className="filter-row">
        <SearchBox filter={scoped} placeholder={placeholder} refusal={faultIn(error?.message)} />
        <PeriodFacet filter={filter} />
        <button
          type="button"
          className="button zone"
          aria-pressed={utc}
          title={`Show times in UTC instead of ${BROWSER_ZONE}`}
          onClick={() => showUtc(!utc)}
        >
          UTC
        </button>
        <IconButton
          icon={FunnelX}
          label="Clear all filters"
          disabled={Object.keys(filter).length === 0}
          onClick={clear}
        />
      </div>
      {(fields.length > 0 || filter.search) && (
        <div className="filter-row facets">
          {fields.map((field) => (
            <Facet key={field} field={field} filter={filter} />
          ))}
          {filter.search && <Words search={filter.search} />}
        </div>
      )}
    </search>
  );
}

/** A link's `search` stays out of the box, where the same words would be a query and find other events. */
function Words({ search }: { search: string }): ReactNode {
  return (
    <div className="facet active">
      <span className="facet-button">
        <span className="facet-label">Words</span>
        <strong className="clip">{visible(search)}</strong>
      </span>
      <IconButton icon={X} label="Clear the words filter" onClick={() => changeLocation({ search: null })} />
    </div>
  );
}

export function ClearFilters(): ReactNode {
  return (
    <button type="button" className="button" onClick={clear}>
      Clear filters
    </button>
  );
}

/** Shows the page within only if the URL's filter can be read, so that nothing is listed or exported without it. */
export function FilterCheck({ title, children }: { title: string; children: ReactNode }): ReactNode {
  const fault = filterFault(useLocation());
  if (!fault) return children;
  return (
    <main className="page">
      <PageHeader title={title} />
      <Notice icon={Unlink} title="This link has a mistake" role="alert">
        <p>{fault}</p>
        <ClearFilters />
      </Notice>
    </main>
  );
}
