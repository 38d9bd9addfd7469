import type { ReactNode } from 'react';
import { Dialog as AriaDialog, Heading, Modal, ModalOverlay } from 'react-aria-components';
import { useAction } from '../api/use-action.js';
import { Banner } from './notice.js';
import { focusFirstControl } from './popover.js';

interface Props {
  title: string;
  onClose(): void;
  /** Without it the dialog only informs. The dialog stays open, with the error, if `run` fails. */
  submit?: { label: string; danger?: boolean; run(): Promise<unknown> };
  /** Only its button closes it, because what it shows cannot be shown again. */
  ignoresEscape?: boolean;
  children: ReactNode;
}

export function Dialog({ title, onClose, submit, ignoresEscape, children }: Props): ReactNode {
  const { busy, error, run } = useAction();
  return (
    // While a request runs, its answer may yet hold a secret.
    <ModalOverlay className="backdrop" isOpen isKeyboardDismissDisabled={ignoresEscape || busy} onOpenChange={onClose}>
      <Modal className="dialog">
        <AriaDialog>
          <form
            ref={focusFirstControl}
            className="dialog-form"
            onSubmit={(event) => {
              event.preventDefault();
              if (submit && !busy) void run(() => submit.run().then(onClose));
            }}
          >
            <Heading slot="title">{title}</Heading>
            <div className="form">{children}</div>
            {error && <Banner tone="danger">{error.message}</Banner>}
            <div className="actions">
              <button type="button" className="button" onClick={onClose}>
                {submit ? 'Cancel' : 'Done'}
              </button>
              {submit && (
                <button
                  type="submit"
                  className={`button primary ${submit.danger ? 'danger' : ''}`}
                  aria-disabled={busy}
                >
                  {submit.label}
                </button>
              )}
            </div>
          </form>
        </AriaDialog>
      </Modal>
    </ModalOverlay>
  );
}
