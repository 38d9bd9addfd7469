// Browsers throw on any use of storage when it is blocked, as it often is in a frame. The page works without.

type Area = 'sessionStorage' | 'localStorage';

/** Several services can be mounted on one origin, and each has credentials of its own. */
const keyOf = (name: string) => `auditline:${location.pathname}:${name}`;

export function recall(area: Area, name: string): string | null {
  try {
    return window[area].getItem(keyOf(name));
  } catch {
    return null;
  }
}

export function remember(area: Area, name: string, value: string | null): void {
  try {
    if (value === null) window[area].removeItem(keyOf(name));
    else window[area].setItem(keyOf(name), value);
  } catch {}
}
