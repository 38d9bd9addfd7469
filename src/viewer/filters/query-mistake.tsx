import type { ReactNode } from 'react';
import { Banner } from '../ui/notice.js';
import { visible } from '../ui/wording.js';
import type { Fault } from './query-text.js';

const CONTEXT = 40;

/** What is wrong with a query, under an excerpt in which the place is marked. */
export function QueryMistake({ id, query, fault }: { id?: string; query: string; fault: Fault }): ReactNode {
  const { offset, problem } = fault;
  const [word = ''] = /^\S{0,40}/.exec(query.slice(offset)) ?? [];
  const [start, end] = [Math.max(0, offset - CONTEXT), offset + word.length];
  return (
    <div id={id} className="mistake">
      <Banner tone="danger">
        <code>
          {start > 0 && '…'}
          {visible(query.slice(start, offset))}
          <mark>{visible(word) || ' '}</mark>
          {visible(query.slice(end, end + CONTEXT))}
          {query.length > end + CONTEXT && '…'}
        </code>
        At position {offset + 1}: {problem}
      </Banner>
    </div>
  );
}
