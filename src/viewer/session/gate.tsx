import type { ReactNode } from 'react';
import { Brand } from '../shell/brand.js';
import { IS_FRAMED } from './host.js';

interface Props {
  title: string;
  onLeave?(): void;
  children: ReactNode;
}

/** The frame of every screen that comes before the log. */
export function Gate({ title, onLeave, children }: Props): ReactNode {
  return (
    <main className="gate">
      {!IS_FRAMED && <Brand />}
      <div className="gate-card">
        <h1>{title}</h1>
        {children}
      </div>
      {onLeave && !IS_FRAMED && (
        <button type="button" className="button quiet" onClick={onLeave}>
          Use another credential
        </button>
      )}
    </main>
  );
}
