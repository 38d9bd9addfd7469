import type { ReactNode } from 'react';
import { Store, useStore } from './store.js';
import { shownZone, wallClock } from './time-zone.js';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** Within this time of now, a day needs no year. */
const YEARLESS_MS = 300 * DAY_MS;

const DAY = { month: 'short', day: 'numeric' } as const;
const MINUTE = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;
const SECOND = { ...MINUTE, second: '2-digit' } as const;
const STYLES = {
  day: DAY,
  date: { ...DAY, year: 'numeric' },
  clock: MINUTE,
  clockSecond: SECOND,
  minute: { ...DAY, ...MINUTE },
  second: { ...DAY, ...SECOND },
  exact: { ...DAY, ...SECOND, year: 'numeric', fractionalSecondDigits: 3, timeZoneName: 'short' },
} as const;
type Style = keyof typeof STYLES;

// Making a format takes far longer than using one.
const formats = new Map<string, Intl.DateTimeFormat>();

function format(date: Date, style: Style): string {
  const timeZone = shownZone() === 'UTC' ? 'UTC' : undefined;
  const key = `${style} ${timeZone}`;
  const made = formats.get(key) ?? new Intl.DateTimeFormat('en-US', { ...STYLES[style], timeZone });
  formats.set(key, made);
  return made.format(date);
}

/** In the shown zone. Text that is no time, as an imported alert may hold, comes back as it is. */
export function formatTime(time: string | number, style: Style): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return String(time);
  const isDistant = Math.abs(Date.now() - date.getTime()) > YEARLESS_MS;
  if (!isDistant) return format(date, style);
  if (style === 'minute' || style === 'second') return toLocalIso(date, style).replace('T', ' ');
  return format(date, style === 'day' ? 'date' : style);
}

/** Such as 2026-03-03T10:00, in the shown zone. */
export function toLocalIso(date: Date, upTo: 'minute' | 'second' = 'minute'): string {
  return wallClock(date.getTime())
    .toISOString()
    .slice(0, upTo === 'minute' ? -8 : -5);
}

/** Names the day once if both times fall on it, and the seconds if they are close. */
export function formatRange(from: string | number, until: string | number): string {
  const isShort = new Date(until).getTime() - new Date(from).getTime() < 2 * MINUTE_MS - 1;
  const [full, clock] = isShort ? (['second', 'clockSecond'] as const) : (['minute', 'clock'] as const);
  const sameDay = formatTime(from, 'date') === formatTime(until, 'date');
  return `${formatTime(from, full)} – ${formatTime(until, sameDay ? clock : full)}`;
}

const UNITS = [
  [365 * DAY_MS, 'y'],
  [DAY_MS, 'd'],
  [HOUR_MS, 'h'],
  [MINUTE_MS, 'm'],
] as const;

function relative(elapsedMs: number): string {
  const unit = UNITS.find(([length]) => Math.abs(elapsedMs) >= length);
  if (!unit) return 'just now';
  const amount = `${Math.floor(Math.abs(elapsedMs) / unit[0])}${unit[1]}`;
  return elapsedMs > 0 ? `${amount} ago` : `in ${amount}`;
}

/** The two largest units, such as "1h 30m". */
export function formatDuration(seconds: number): string {
  let rest = Math.round(seconds) * 1000;
  const parts = [...UNITS, [1000, 's'] as const].flatMap(([length, unit]) => {
    const amount = Math.floor(rest / length);
    rest %= length;
    return amount > 0 ? `${amount}${unit}` : [];
  });
  return parts.slice(0, 2).join(' ') || '0s';
}

const clock = new Store(0);
setInterval(() => clock.set(Date.now()), 15_000);

export function RelativeTime({ time }: { time: string }): ReactNode {
  useStore(clock);
  return (
    <time dateTime={time} title={`${formatTime(time, 'exact')}\n${time}`}>
      {relative(Date.now() - Date.parse(time))}
    </time>
  );
}
