import { type ReactNode, useCallback, useEffect, useLayoutEffect, useRef, useState } from 'react';

interface Props {
  /** The content of the button that opens it. */
  trigger: ReactNode;
  label: string;
  className?: string;
  children(close: () => void): ReactNode;
}

const EDGE_PX = 8;
const STOPS = 'input, button:enabled';
const STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };

/** A panel under a button. Its content exists, and so loads, only while it is open. */
export function Popover({ trigger, label, className = 'button', children }: Props): ReactNode {
  const [open, setOpen] = useState(false);
  const button = useRef<HTMLButtonElement>(null);
  const panel = useRef<HTMLDivElement>(null);
  const close = () => {
    setOpen(false);
    button.current?.focus();
  };

  const place = useCallback(() => {
    if (!panel.current || !button.current) return;
    const { left, right, bottom } = button.current.getBoundingClientRect();
    const { style, offsetWidth, offsetHeight } = panel.current;
    const start = left > innerWidth * 0.66 ? right - offsetWidth : left;
    style.left = `${Math.max(EDGE_PX, Math.min(start, innerWidth - offsetWidth - EDGE_PX))}px`;
    style.top = `${Math.max(EDGE_PX, Math.min(bottom + 4, innerHeight - offsetHeight - EDGE_PX))}px`;
  }, []);
  // After every render, since whatever caused it may have moved the button.
  useLayoutEffect(place);

  useEffect(() => {
    if (!open || !panel.current) return;
    panel.current.querySelector<HTMLElement>(STOPS)?.focus();
    const growth = new ResizeObserver(place);
    growth.observe(panel.current);
    const listening = new AbortController();
    const closeIfOutside = ({ target }: Event) => {
      if (target instanceof Node && !button.current?.parentElement?.contains(target)) setOpen(false);
    };
    for (const type of ['pointerdown', 'focusin']) addEventListener(type, closeIfOutside, listening);
    for (const type of ['scroll', 'resize']) addEventListener(type, place, { capture: true, signal: listening.signal });
    return () => {
      listening.abort();
      growth.disconnect();
    };
  }, [open, place]);

  return (
    <div className="popover-anchor">
      <button
        ref={button}
        type="button"
        className={className}
        title={label}
        aria-haspopup="dialog"
        aria-expanded={open}
        onClick={() => setOpen(!open)}
      >
        {trigger}
      </button>
      {open && (
        <div
          ref={panel}
          className="popover"
          role="dialog"
          aria-label={label}
          tabIndex={-1}
          onKeyDown={(event) => {
            event.stopPropagation();
            if (event.key === 'Escape') close();
            const step = STEPS[event.key];
            if (!step || (event.target instanceof HTMLInputElement && event.target.type.startsWith('date'))) return;
            event.preventDefault();
            const stops = [...event.currentTarget.querySelectorAll<HTMLElement>(STOPS)];
            stops[stops.findIndex((stop) => stop.matches(':focus')) + step]?.focus();
          }}
        >
          {children(close)}
        </div>
      )}
    </div>
  );
}
