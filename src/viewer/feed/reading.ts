import { type DOMAttributes, useEffect, useRef, useState, useSyncExternalStore } from 'react';

/** A pointer that has rested this long is parked, and no longer aiming at a row. */
const PARKED_MS = 2500;

export function usePointing(): [boolean, DOMAttributes<HTMLElement>] {
  const [pointing, setPointing] = useState(false);
  const parked = useRef<number>(undefined);
  useEffect(() => () => clearTimeout(parked.current), []);
  return [
    pointing,
    {
      onPointerMove() {
        setPointing(true);
        clearTimeout(parked.current);
        parked.current = setTimeout(() => setPointing(false), PARKED_MS);
      },
      onPointerLeave: () => setPointing(false),
    },
  ];
}

// The width at which styles/narrow.css gives a row two lines.
const narrow = matchMedia('(max-width: 760px)');

function watchWidth(onChange: () => void): () => void {
  narrow.addEventListener('change', onChange);
  return () => narrow.removeEventListener('change', onChange);
}

export function useRowHeight(): number {
  return useSyncExternalStore(watchWidth, () => narrow.matches) ? 56 : 32;
}
