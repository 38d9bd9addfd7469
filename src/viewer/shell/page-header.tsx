import { type ReactNode, useEffect } from 'react';
import { useSession } from '../session/session.js';

interface Props {
  title: string;
  description?: string;
  children?: ReactNode;
}

export function PageHeader({ title, description, children }: Props): ReactNode {
  const { name } = useSession().platform;
  useEffect(() => {
    document.title = `${title} · ${name} · Auditline`;
    return () => {
      document.title = 'Auditline';
    };
  }, [title, name]);
  return (
    <div className="page-header">
      <h1>{title}</h1>
      <p className="clip grow muted">{description}</p>
      {children}
    </div>
  );
}
