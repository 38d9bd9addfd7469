import { CircleMinus, CirclePlus } from 'lucide-react';
import type { MouseEvent, ReactNode } from 'react';
import { shorten } from '../../catalog/wording.js';
import type { QueryField } from '../../query/fields.js';
import { type Changes, changeLocation } from '../shell/location.js';
import { IconButton } from '../ui/icon-button.js';
import { visible } from '../ui/wording.js';
import type { ListField } from './filter.js';
import { quoted, valueText, withTerm } from './query-text.js';

/** A field with a menu of its own, a field of the query language, or any text of the event. */
export type ValueField = ListField | Exclude<QueryField, 'created'> | 'text';

interface Props {
  field: ValueField;
  value: string;
  /** Shown in place of the value. */
  children?: ReactNode;
  tabIndex?: number;
}

interface Choice {
  term: string;
  /** The menu that holds the value while it is included. */
  menu?: [field: ListField, value: string];
}

const QUERY_FIELD_OF: Record<ListField, QueryField> = {
  action: 'action',
  resourceType: 'type',
  status: 'status',
  userId: 'actor',
  projectId: 'project',
  resourceId: 'target',
  ip: 'ip',
};

// `ip` keeps the text as sent when that held no address, and the address filter would refuse such a text.
const ADDRESS = /^(?:\d{1,3}(?:\.\d{1,3}){3}|[\da-f]*:[\da-f]*:[\da-f:.]*)$/;

const hasMenu = (field: ValueField): field is ListField => field in QUERY_FIELD_OF;

function choiceOf(field: ValueField, value: string): Choice {
  if (field === 'text') return { term: valueText(value).startsWith('"') ? valueText(value) : quoted(value) };
  if (field === 'ip' && !ADDRESS.test(value)) return { term: `ip:${quoted(value)}*` };
  if (!hasMenu(field)) return { term: `${field}:${valueText(value)}` };
  const text = field === 'status' ? value.toLowerCase() : valueText(value);
  return { term: `${QUERY_FIELD_OF[field]}:${text}`, menu: [field, value] };
}

function choose({ term, menu }: Choice, include: boolean) {
  return (event: MouseEvent) => {
    event.stopPropagation();
    const here = new URLSearchParams(location.search);
    const changes: Changes = { page: null };
    if (menu) changes[menu[0]] = include ? menu[1] : here.getAll(menu[0]).filter((other) => other !== menu[1]);
    if (!menu || !include) changes.query = withTerm(here.get('query') ?? '', include ? term : `-${term}`);
    changeLocation(changes);
  };
}

const label = (verb: string, { term }: Choice) => `${verb} ${visible(shorten(term, 120))}`;

/** A value that filters the events by itself when clicked, with a button that leaves its events out instead. */
export function FilterValue({ field, value, children, tabIndex }: Props): ReactNode {
  const choice = choiceOf(field, value);
  const shown = children ?? value;
  return (
    <span className="filterable">
      <button
        type="button"
        className="value"
        tabIndex={tabIndex}
        title={label('Include', choice)}
        onClick={choose(choice, true)}
      >
        {typeof shown === 'string' ? visible(shown) : shown}
      </button>
      <span className="term-buttons">
        <IconButton
          icon={CircleMinus}
          label={label('Exclude', choice)}
          tabIndex={tabIndex}
          onClick={choose(choice, false)}
        />
      </span>
    </span>
  );
}

/** For a value that must stay selectable text. They show when the enclosing `.filterable` is pointed at. */
export function TermButtons({ term }: { term: string }): ReactNode {
  return (
    <span className="term-buttons">
      <IconButton icon={CirclePlus} label={label('Include', { term })} onClick={choose({ term }, true)} />
      <IconButton icon={CircleMinus} label={label('Exclude', { term })} onClick={choose({ term }, false)} />
    </span>
  );
}
