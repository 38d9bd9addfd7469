import { recall, remember } from './browser-storage.js';
import { Store, useStore } from './store.js';

export const BROWSER_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

const utc = new Store(recall('localStorage', 'utc') !== null);

export function showUtc(wanted: boolean): void {
  remember('localStorage', 'utc', wanted ? 'yes' : null);
  utc.set(wanted);
}

/** Whatever shows a time must be rendered again when this changes. */
export function useUtc(): boolean {
  return useStore(utc);
}

/** The zone in which times are shown and entered. */
export function shownZone(): string {
  return utc.get() ? 'UTC' : BROWSER_ZONE;
}

/** A date whose UTC fields read as the clock of the shown zone. */
export function wallClock(time: number): Date {
  return new Date(time - (utc.get() ? 0 : new Date(time).getTimezoneOffset() * 60_000));
}

/** Reads a time such as 2026-03-03T10:00 in the shown zone. */
export function fromWallClock(text: string): number {
  return Date.parse(utc.get() ? `${text}Z` : text);
}
