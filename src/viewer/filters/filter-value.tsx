import type { ReactNode } from 'react';
import { changeLocation } from '../shell/location.js';
import { visible } from '../ui/wording.js';
import { FIELD_LABELS, type ListField } from './filter.js';

interface Props {
  field: ListField | 'search';
  value: string;
  /** Shown in place of the value. */
  children?: ReactNode;
  tabIndex?: number;
}

// `ip` keeps the text as sent when that held no address, and the address filter would refuse such a text.
const ADDRESS = /^(?:\d{1,3}(?:\.\d{1,3}){3}|[\da-f]*:[\da-f]*:[\da-f:.]*)$/;

/** A value that filters the events by itself when clicked. */
export function FilterValue({ field, value, children, tabIndex }: Props): ReactNode {
  const by = field === 'ip' && !ADDRESS.test(value) ? 'search' : field;
  const shown = children ?? value;
  return (
    <button
      type="button"
      className="value"
      tabIndex={tabIndex}
      title={by === 'search' ? `Search for ${value}` : `Filter by ${FIELD_LABELS[by].toLowerCase()}: ${value}`}
      onClick={(event) => {
        event.stopPropagation();
        changeLocation({ page: null, [by]: value });
      }}
    >
      {typeof shown === 'string' ? visible(shown) : shown}
    </button>
  );
}
