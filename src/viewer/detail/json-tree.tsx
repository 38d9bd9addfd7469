import { ChevronDown, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Json, JsonObject } from '../../catalog/json.js';
import { TermButtons } from '../filters/filter-value.js';
import { pathText, scalarText } from '../filters/query-text.js';
import { counted, formatNumber, visible } from '../ui/wording.js';

// A payload can be a megabyte and a thousand levels deep, so only what is unfolded is rendered.
const STEP_ENTRIES = 100;
const SHORT_TEXT = 500;
/** Roughly how many lines unfold by themselves. */
const OPEN_LINES = 400;

export function JsonTree({ value }: { value: Json }): ReactNode {
  return (
    <div className="json">
      {isBranch(value) ? <Entries value={value} keys={[]} lines={OPEN_LINES} /> : <Leaf value={value} keys={[]} />}
    </div>
  );
}

function isBranch(value: Json): value is Json[] | JsonObject {
  return typeof value === 'object' && value !== null && Object.keys(value).length > 0;
}

interface BranchProps {
  value: Json[] | JsonObject;
  /** The way to it, without the positions in lists, as a query names it. */
  keys: string[];
  lines: number;
}

function Entries({ value, keys, lines }: BranchProps): ReactNode {
  const [shown, setShown] = useState(STEP_ENTRIES);
  const entries = Object.entries(value);
  const share = lines / Math.max(2, entries.length);
  const keysTo = (name: string) => (Array.isArray(value) ? keys : [...keys, name]);
  return (
    <ul>
      {entries.slice(0, shown).map(([name, child]) => (
        <li key={name}>
          {isBranch(child) ? (
            <Branch name={name} value={child} keys={keysTo(name)} lines={share} />
          ) : (
            <div className="filterable">
              <span className="json-key">{visible(name)}:</span> <Leaf value={child} keys={keysTo(name)} />
            </div>
          )}
        </li>
      ))}
      {entries.length > shown && (
        <li>
          <button type="button" className="link" onClick={() => setShown(shown * 2)}>
            Show more of {formatNumber(entries.length)}
          </button>
        </li>
      )}
    </ul>
  );
}

function Branch({ name, value, keys, lines }: BranchProps & { name: string }): ReactNode {
  const size = Object.keys(value).length;
  const [open, setOpen] = useState(size <= lines);
  return (
    <>
      <button type="button" className="json-fold" aria-expanded={open} onClick={() => setOpen(!open)}>
        {open ? <ChevronDown /> : <ChevronRight />}
        <span className="json-key">{visible(name)}</span>
        {!open && <span className="muted"> {counted(size, Array.isArray(value) ? 'item' : 'field')}</span>}
      </button>
      {open && <Entries value={value} keys={keys} lines={lines} />}
    </>
  );
}

function Leaf({ value, keys }: { value: Json; keys: string[] }): ReactNode {
  const [whole, setWhole] = useState(false);
  const text = JSON.stringify(value);
  const path = pathText(keys);
  const cut = !whole && text.length > SHORT_TEXT;
  return (
    <>
      <span className={typeof value === 'string' ? 'json-text' : 'json-literal'}>
        {visible(cut ? text.slice(0, SHORT_TEXT) : text)}
      </span>
      {cut && (
        <button type="button" className="link" onClick={() => setWhole(true)}>
          … show all {formatNumber(text.length)} characters
        </button>
      )}
      {path && (typeof value !== 'object' || value === null) && <TermButtons term={`${path}:${scalarText(value)}`} />}
    </>
  );
}
