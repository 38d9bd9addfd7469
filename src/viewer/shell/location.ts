import { Store, useStore } from '../ui/store.js';

// All that a link should carry is in the query string, so the service has one page to serve.
const query = new Store(new URLSearchParams(location.search));
let returnedTo: URLSearchParams | undefined;
addEventListener('popstate', () => {
  returnedTo = new URLSearchParams(location.search);
  query.set(returnedTo);
});

export type Changes = Record<string, string | readonly string[] | null | undefined>;

export function useLocation(): URLSearchParams {
  return useStore(query);
}

/** Whether Back or Forward led here. */
export function isReturn(here: URLSearchParams): boolean {
  return here === returnedTo;
}

export function changed(from: URLSearchParams, changes: Changes): URLSearchParams {
  const next = new URLSearchParams(from);
  for (const [name, values] of Object.entries(changes)) {
    next.delete(name);
    for (const value of [values ?? []].flat()) if (value !== '') next.append(name, value);
  }
  return next;
}

/** Another page of the same platform. */
export function elsewhere(from: URLSearchParams, changes: Changes): URLSearchParams {
  return changed(new URLSearchParams(), { platform: from.get('platform'), ...changes });
}

export function hrefOf(to: URLSearchParams): string {
  return `${location.pathname}${String(to) && `?${to}`}`;
}

export function navigate(to: URLSearchParams, how: 'pushState' | 'replaceState' = 'pushState'): void {
  if (String(to) === String(query.get())) return;
  history[how](null, '', hrefOf(to));
  query.set(to);
}

export function changeLocation(changes: Changes, how?: 'pushState' | 'replaceState'): void {
  navigate(changed(query.get(), changes), how);
}
