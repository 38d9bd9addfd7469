import type { ReactNode } from 'react';

export function Section({
  title,
  tools,
  children,
}: {
  title: string;
  tools?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <section className="detail-section" aria-label={title}>
      <div className="detail-heading">
        <h3 className="caption grow">{title}</h3>
        {tools}
      </div>
      {children}
    </section>
  );
}

/** One line of a `<dl className="facts">`. */
export function Fact({ name, mono, children }: { name: string; mono?: boolean; children: ReactNode }): ReactNode {
  return (
    <>
      <dt>{name}</dt>
      <dd className={mono ? 'mono' : undefined}>{children ?? <span className="muted">–</span>}</dd>
    </>
  );
}
