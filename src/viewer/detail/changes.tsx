import { type ReactNode, useMemo } from 'react';
import { changedItems, changesOf, type FieldChange, MAX_CHANGES } from '../../catalog/changes.js';
import type { Json } from '../../catalog/json.js';
import { counted, visible } from '../ui/wording.js';
import { Section } from './section.js';

const LONGEST_VALUE = 600;
/** Characters that are shown before the first one that differs. */
const LEAD = 40;
const MOST_ITEMS = 50;

/** The difference between `data.before` and `data.after`, if the payload has them. */
export function Changes({ data }: { data: Json }): ReactNode {
  const changes = useMemo(() => changesOf(data).map((change, index) => <Change key={index} {...change} />), [data]);
  if (changes.length === 0) return null;
  return (
    <Section title="Changes">
      <dl className="diff">{changes}</dl>
      {changes.length === MAX_CHANGES && <small>These are the first {MAX_CHANGES}. The payload has the rest.</small>}
    </Section>
  );
}

function Change(change: FieldChange): ReactNode {
  const { removed, added, note } = linesOf(change);
  const lines = (Line: 'del' | 'ins', texts: string[]) => (
    <>
      {texts.slice(0, MOST_ITEMS).map((text, index) => (
        <Line key={index}>{visible(text)}</Line>
      ))}
      {texts.length > MOST_ITEMS && <Line>and {counted(texts.length - MOST_ITEMS, 'more item')}</Line>}
    </>
  );
  return (
    <div>
      <dt>
        {visible(change.path) || 'The whole value'}
        {note && <span className="muted"> · {note}</span>}
      </dt>
      <dd>
        {lines('del', removed)}
        {lines('ins', added)}
      </dd>
    </div>
  );
}

function linesOf({ kind, before, after }: FieldChange): { removed: string[]; added: string[]; note?: string } {
  const texts = (values: Json[]) => values.map((value) => JSON.stringify(value));
  const { removed: gone, added: come } = changedItems({ before, after }) ?? {};
  if (gone && come && gone.length + come.length > 0) {
    const kept = Array.isArray(before) ? before.length - gone.length : 0;
    return { ...excerpts(texts(gone), texts(come)), note: kept > 0 ? `${counted(kept, 'item')} kept` : undefined };
  }
  const [removed, added] = [texts(kind === 'ADDED' ? [] : [before]), texts(kind === 'REMOVED' ? [] : [after])];
  if (removed[0] === added[0]) return { ...excerpts(removed, added), note: 'a masked secret changed' };
  return { ...excerpts(removed, added), note: gone && kind === 'CHANGED' && before && after ? 'reordered' : undefined };
}

/** Long texts are cut around where they part from their counterpart, or both could look the same. */
function excerpts(removed: string[], added: string[]): { removed: string[]; added: string[] } {
  const cut = (text: string, other = '') => {
    if (Math.max(text.length, other.length) <= LONGEST_VALUE) return text;
    let same = 0;
    while (same < text.length && text[same] === other[same]) same++;
    const start = text === other ? 0 : Math.max(0, same - LEAD);
    const end = start + LONGEST_VALUE;
    return `${start > 0 ? '…' : ''}${text.slice(start, end).toWellFormed()}${end < text.length ? '…' : ''}`;
  };
  return {
    removed: removed.map((text, index) => cut(text, added[index])),
    added: added.map((text, index) => cut(text, removed[index])),
  };
}
