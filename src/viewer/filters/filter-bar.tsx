import { FunnelX } from 'lucide-react';
import type { ReactNode } from 'react';
import { changeLocation } from '../shell/location.js';
import { IconButton } from '../ui/icon-button.js';
import { Facet } from './facet.js';
import { type Filter, LIST_FIELDS, type ListField, NO_FILTER } from './filter.js';
import { PeriodFacet } from './period-facet.js';
import { SearchBox } from './search-box.js';

interface Props {
  filter: Filter;
  /** Other fields show only while the filter holds them. */
  offered: ListField[];
  placeholder: string;
}

const clear = () => changeLocation(NO_FILTER);

export function FilterBar({ filter, offered, placeholder }: Props): ReactNode {
  const fields = LIST_FIELDS.filter((field) => offered.includes(field) || filter[field]);
  return (
    <search className="filter-bar">
      <div className="filter-row">
        <SearchBox search={filter.search ?? ''} placeholder={placeholder} />
        <PeriodFacet filter={filter} />
        <IconButton
          icon={FunnelX}
          label="Clear all filters"
          disabled={Object.keys(filter).length === 0}
          onClick={clear}
        />
      </div>
      {fields.length > 0 && (
        <div className="filter-row facets">
          {fields.map((field) => (
            <Facet key={field} field={field} filter={filter} />
          ))}
        </div>
      )}
    </search>
  );
}

export function ClearFilters(): ReactNode {
  return (
    <button type="button" className="button" onClick={clear}>
      Clear filters
    </button>
  );
}
