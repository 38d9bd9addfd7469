// The messages between the page and the application that frames it. Applications rely on their names.

import { useEffect } from 'react';
import { isRecord } from '../../catalog/json.js';

export const IS_FRAMED = window.parent !== window;

const SHORTEST_PAUSE_MS = 1000;
const REPEAT_MS = 5000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

let lastAsked = -Infinity;

/** Hears only the frame's parent, and only from an origin that may frame the page. */
export function listenToHost(type: 'token' | 'appearance', hear: (message: Record<string, unknown>) => void): void {
  addEventListener('message', ({ source, origin, data }) => {
    const isHost = IS_FRAMED && source === window.parent && mayFrame(origin);
    if (isHost && isRecord(data) && data.type === `auditline:${type}`) hear(data);
  });
}

/** Asks the host for a token from the time `from` on, until the component that waits for it moves on. */
export function useTokenRequests(from: number | undefined): void {
  useEffect(() => {
    if (!IS_FRAMED || from === undefined) return;
    const wait = Math.max(from - Date.now(), lastAsked + SHORTEST_PAUSE_MS - performance.now(), 0);
    let timer = setTimeout(ask, Math.min(wait, LONGEST_TIMER_MS));
    function ask(): void {
      lastAsked = performance.now();
      // It holds no secret, and the browser lets only the listed origins be the parent.
      window.parent.postMessage({ type: 'auditline:token-request' }, '*');
      timer = setTimeout(ask, REPEAT_MS);
    }
    return () => clearTimeout(timer);
  }, [from]);
}

function mayFrame(origin: string): boolean {
  const listed = document.querySelector<HTMLMetaElement>('meta[name="frame-ancestors"]')?.content.split(' ') ?? [];
  return [location.origin, ...listed].some((allowed) => {
    const [scheme = '', domain] = allowed.split('*');
    return domain === undefined ? origin === allowed : origin.startsWith(scheme) && origin.endsWith(domain);
  });
}
