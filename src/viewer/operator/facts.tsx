import type { ReactNode } from 'react';

export function Facts({ facts }: { facts: Record<string, string> }): ReactNode {
  return (
    <dl className="health">
      {Object.entries(facts).map(([term, fact]) => (
        <div key={term}>
          <dt>{term}</dt>
          <dd>{fact}</dd>
        </div>
      ))}
    </dl>
  );
}
