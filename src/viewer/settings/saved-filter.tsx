import { type ComponentProps, type ReactNode, useState } from 'react';
import { EVENT_STATUSES } from '../../catalog/status.js';
import { FIELD_LABELS } from '../filters/filter.js';
import { QueryMistake } from '../filters/query-mistake.js';
import { readQuery } from '../filters/query-text.js';
import type { WholeFilterFragment } from '../generated/operations.js';
import { CheckGroup } from '../ui/check-group.js';
import { Field } from '../ui/field.js';
import { sentenceCase } from '../ui/wording.js';

export type SavedFilter = Partial<WholeFilterFragment>;

const ALL_EVENTS = 'All events';
const ALL_ACTIONS = 'All actions';
const NARROWER = ['resourceType', 'resourceId', 'projectId', 'userId', 'ip'] as const;

export function describeFilter(filter: SavedFilter): string {
  const parts = Object.entries(filter).flatMap(([field, value]) => {
    const values = [value ?? []].flat().join(', ');
    return values ? [field === 'action' || field === 'query' ? values : `${field} ${values}`] : [];
  });
  return parts.join(' · ') || ALL_EVENTS;
}

/** What it has no input for, such as a date set through the API, is kept as it is. */
export function FilterFields({
  filter,
  unfiltered = ALL_ACTIONS,
  onChange,
}: {
  filter: SavedFilter;
  /** What an empty filter stands for. */
  unfiltered?: string;
  onChange(next: SavedFilter): void;
}): ReactNode {
  const [unfolded] = useState(Boolean(filter.search) || NARROWER.some((field) => filter[field]));
  return (
    <>
      <QueryField query={filter.query ?? ''} onQuery={(query) => onChange({ ...filter, query })} />
      <ListField
        label="Actions"
        placeholder={describeFilter(filter) === ALL_EVENTS ? unfiltered : ALL_ACTIONS}
        hint="Separated by commas. flow.* stands for a whole family."
        values={filter.action}
        onValues={(action) => onChange({ ...filter, action })}
      />
      <CheckGroup
        legend="Only these outcomes"
        options={EVENT_STATUSES}
        chosen={filter.status ?? []}
        labelOf={sentenceCase}
        onChange={(status) => onChange({ ...filter, status })}
      />
      <details className="more" open={unfolded}>
        <summary>More filters</summary>
        <div className="field-grid">
          {NARROWER.map((field) => (
            <ListField
              key={field}
              label={field.endsWith('Id') ? `${FIELD_LABELS[field]} id` : FIELD_LABELS[field]}
              values={filter[field]}
              onValues={(values) => onChange({ ...filter, [field]: values })}
            />
          ))}
          <Field
            label="Search words"
            value={filter.search ?? ''}
            onChange={(event) => onChange({ ...filter, search: event.target.value })}
          />
        </div>
      </details>
    </>
  );
}

function QueryField({ query, onQuery }: { query: string; onQuery(query: string): void }): ReactNode {
  const [typing, setTyping] = useState(false);
  const fault = typing ? undefined : readQuery(query).fault;
  return (
    <>
      <Field
        label="Query"
        placeholder="As in the search box, such as -actor:ada@example.com data.amount:>1000"
        aria-invalid={fault !== undefined}
        value={query}
        onChange={({ target }) => onQuery(target.value)}
        onFocus={() => setTyping(fault === undefined)}
        onBlur={() => setTyping(false)}
      />
      {fault && <QueryMistake query={query} fault={fault} />}
    </>
  );
}

type ListProps = { values?: string[] | null; onValues(values: string[]): void } & ComponentProps<typeof Field>;

export function ListField({ values, onValues, ...props }: ListProps): ReactNode {
  return (
    <Field
      {...props}
      defaultValue={values?.join(', ')}
      onChange={({ target }) => onValues(target.value.split(',').flatMap((value) => value.trim() || []))}
    />
  );
}
