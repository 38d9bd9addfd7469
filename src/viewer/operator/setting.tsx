import { type ReactNode, useState } from 'react';
import { SavePlatformDocument, type SavePlatformMutationVariables } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { Dialog } from '../ui/dialog.js';

interface Props {
  title: string;
  /** How it stands. */
  state: ReactNode;
  /** The button, and the dialog behind it. Nothing changes without that second step. */
  change: { label: string; submit?: string; danger?: boolean; run(): Promise<unknown> };
  children: ReactNode;
}

export function Setting({ title, state, change, children }: Props): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const { label, submit = label, danger, run } = change;
  return (
    <li className="item">
      <div className="item-line">
        <span className="stack grow">
          <strong>{title}</strong>
          <span className="muted">{state}</span>
        </span>
        <button type="button" className={danger ? 'button danger' : 'button'} onClick={() => setOpen(true)}>
          {label}
        </button>
      </div>
      {isOpen && (
        <Dialog title={label} onClose={() => setOpen(false)} submit={{ label: submit, danger, run }}>
          {children}
        </Dialog>
      )}
    </li>
  );
}

export function useSavePlatform(): (changes: Omit<SavePlatformMutationVariables['input'], 'id'>) => Promise<void> {
  const { api, platform, refresh } = useSession();
  return (changes) => api.request(SavePlatformDocument, { input: { id: platform.id, ...changes } }).then(refresh);
}
