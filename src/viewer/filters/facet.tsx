import { ChevronDown, Plus, X } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import { useLoaded } from '../api/use-loaded.js';
import { useSession } from '../session/session.js';
import { changeLocation } from '../shell/location.js';
import { IconButton } from '../ui/icon-button.js';
import { Banner, Loading } from '../ui/notice.js';
import { Popover } from '../ui/popover.js';
import { formatNumber, visible } from '../ui/wording.js';
import { type FacetOption, loadOptions } from './facet-options.js';
import { FIELD_LABELS, type Filter, type ListField } from './filter.js';

interface Props {
  field: ListField;
  filter: Filter;
}

const MOST_SHOWN = 100;

const PLACEHOLDERS: Partial<Record<ListField, string>> = {
  action: 'Find, or a family such as flow.*',
  ip: 'An address, or a range such as 203.0.113.0/24',
  resourceType: 'Find a type',
};

export function Facet({ field, filter }: Props): ReactNode {
  const { names } = useSession();
  const [first, ...others] = filter[field] ?? [];
  const label = FIELD_LABELS[field];
  const trigger = (
    <>
      <span className="facet-label">{label}</span>
      {first === undefined ? <ChevronDown /> : <strong className="clip">{visible(names.of(field, first))}</strong>}
      {others.length > 0 && <strong>+{others.length}</strong>}
    </>
  );
  return (
    <div className={first === undefined ? 'facet' : 'facet active'}>
      <Popover label={`Filter by ${label.toLowerCase()}`} className="facet-button" trigger={trigger}>
        {() => <Choices field={field} filter={filter} />}
      </Popover>
      {first !== undefined && (
        <IconButton
          icon={X}
          label={`Clear the ${label.toLowerCase()} filter`}
          onClick={() => changeLocation({ [field]: null })}
        />
      )}
    </div>
  );
}

function Choices({ field, filter }: Props): ReactNode {
  const session = useSession();
  // As it was on opening: ticking a box neither reloads nor reorders the list.
  const [opened] = useState(filter);
  const [search, setSearch] = useState('');
  const { value: loaded, error } = useLoaded(
    useCallback((signal) => loadOptions(session, field, opened, signal), [session, field, opened]),
  );
  const chosen: string[] = filter[field] ?? [];
  const toggle = (value: string) =>
    changeLocation({
      [field]: chosen.includes(value) ? chosen.filter((other) => other !== value) : [...chosen, value],
    });

  const options = new Map<string, FacetOption>();
  for (const value of field === 'status' ? [] : (opened[field] ?? [])) options.set(value, { value });
  for (const option of loaded ?? []) options.set(option.value, option);
  for (const value of chosen) if (!options.has(value)) options.set(value, { value });
  const typed = search.trim();
  const found = [...options.values()].filter(({ value }) =>
    `${value} ${session.names.of(field, value)}`.toLowerCase().includes(typed.toLowerCase()),
  );
  const take = (value: string) => {
    toggle(value);
    setSearch('');
  };

  return (
    <div className="choices">
      {field !== 'status' && (
        <input
          aria-label={`Find a value for ${FIELD_LABELS[field].toLowerCase()}`}
          placeholder={PLACEHOLDERS[field] ?? 'Find by name, or give an id'}
          spellCheck={false}
          value={search}
          onChange={(event) => setSearch(event.target.value)}
          onKeyDown={({ key }) => {
            if (key === 'Enter' && typed) take(options.has(typed) ? typed : (found[0]?.value ?? typed));
          }}
        />
      )}
      <div className="choice-list">
        {found.slice(0, MOST_SHOWN).map(({ value, count }) => (
          <label key={value} className="menu-item" title={value}>
            <input type="checkbox" checked={chosen.includes(value)} onChange={() => toggle(value)} />
            <span className="clip grow">{visible(session.names.of(field, value))}</span>
            {count !== undefined && <small className="number">{formatNumber(count)}</small>}
          </label>
        ))}
        {typed && !options.has(typed) && (
          <button type="button" className="menu-item" onClick={() => take(typed)}>
            <Plus />
            <span className="clip">Use "{typed}"</span>
          </button>
        )}
        {error ? <Banner tone="danger">{error.message}</Banner> : !loaded && <Loading label="Loading values" />}
      </div>
      {loaded?.[0]?.count !== undefined && !opened.createdAfter && <small>Counts cover 90 days.</small>}
    </div>
  );
}
