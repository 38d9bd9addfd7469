import { type ReactNode, useEffect, useId, useRef } from 'react';
import { useAction } from '../api/use-action.js';
import { Banner } from './notice.js';

interface Props {
  title: string;
  onClose(): void;
  /** Without it the dialog only informs. The dialog stays open, with the error, if `run` fails. */
  submit?: { label: string; danger?: boolean; run(): Promise<unknown> };
  children: ReactNode;
}

export function Dialog({ title, onClose, submit, children }: Props): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const { busy, error, run } = useAction();
  useEffect(() => dialog.current?.showModal(), []);
  // Closing, unlike unmounting, returns the focus to whatever opened it.
  const close = () => dialog.current?.close();
  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={onClose}>
      <form
        className="dialog-form"
        onSubmit={(event) => {
          event.preventDefault();
          if (submit && !busy) void run(() => submit.run().then(close));
        }}
      >
        <h2 id={titleId}>{title}</h2>
        <div className="form">{children}</div>
        {error && <Banner tone="danger">{error.message}</Banner>}
        <div className="actions">
          <button type="button" className="button" onClick={close}>
            {submit ? 'Cancel' : 'Done'}
          </button>
          {submit && (
            <button type="submit" className={`button primary ${submit.danger ? 'danger' : ''}`} aria-disabled={busy}>
              {submit.label}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}
