import { type ReactNode, useMemo } from 'react';
import { changesOf, type FieldChange, MAX_CHANGES } from '../../catalog/changes.js';
import type { Json } from '../../catalog/json.js';
import { shorten } from '../../catalog/wording.js';
import { visible } from '../ui/wording.js';
import { Section } from './section.js';

const LONGEST_VALUE = 600;

/** The difference between `data.before` and `data.after`, if the payload has them. */
export function Changes({ data }: { data: Json }): ReactNode {
  const changes = useMemo(() => changesOf(data), [data]);
  if (changes.length === 0) return null;
  return (
    <Section title="Changes">
      <dl className="diff">
        {changes.map((change, index) => (
          <Change key={index} {...change} />
        ))}
      </dl>
      {changes.length === MAX_CHANGES && <small>These are the first {MAX_CHANGES}. The payload has the rest.</small>}
    </Section>
  );
}

function Change({ path, kind, before, after }: FieldChange): ReactNode {
  const show = (value: Json) => visible(shorten(JSON.stringify(value), LONGEST_VALUE));
  return (
    <div>
      <dt>{visible(path) || 'The whole value'}</dt>
      <dd>
        {kind !== 'ADDED' && <del>{show(before)}</del>}
        {kind !== 'REMOVED' && <ins>{show(after)}</ins>}
      </dd>
    </div>
  );
}
