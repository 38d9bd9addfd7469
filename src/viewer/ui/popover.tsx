import type { ReactNode } from 'react';
import { Popover as AriaPopover, Button, Dialog, DialogTrigger } from 'react-aria-components';
import './press-style.js';

interface Props {
  /** The content of the button that opens it. */
  trigger: ReactNode;
  label: string;
  className?: string;
  children(close: () => void): ReactNode;
}

export const PANEL = { className: 'popover', placement: 'bottom start', offset: 4, containerPadding: 8 } as const;

/** A panel under a button. Its content exists, and so loads, only while it is open. */
export function Popover({ children, ...button }: Props): ReactNode {
  return (
    <DialogTrigger>
      <Opener {...button} />
      <AriaPopover {...PANEL}>
        <Dialog ref={focusFirstControl} aria-label={button.label}>
          {({ close }) => children(close)}
        </Dialog>
      </AriaPopover>
    </DialogTrigger>
  );
}

export function Opener({ trigger, label, className = 'button' }: Omit<Props, 'children'>): ReactNode {
  return (
    <Button className={className} render={(props) => <button {...props} title={label} />}>
      {trigger}
    </Button>
  );
}

/** The library would focus the panel itself, which costs a key press before typing. */
export function focusFirstControl(panel: HTMLElement | null): void {
  panel?.querySelector<HTMLElement>('input:enabled, select:enabled, button:enabled')?.focus({ preventScroll: true });
}
