import type { ReactNode } from 'react';
import { Store, useStore } from './store.js';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export const TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Within this time of now, a day needs no year. */
const YEARLESS_MS = 300 * DAY_MS;

const DAY = { month: 'short', day: 'numeric' } as const;
const MINUTE = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;
const SECOND = { ...MINUTE, second: '2-digit' } as const;
const format = (options: Intl.DateTimeFormatOptions) => new Intl.DateTimeFormat('en-US', options);
const FORMATS = {
  day: format(DAY),
  date: format({ ...DAY, year: 'numeric' }),
  clock: format(MINUTE),
  minute: format({ ...DAY, ...MINUTE }),
  second: format({ ...DAY, ...SECOND }),
  exact: format({ ...DAY, ...SECOND, year: 'numeric', fractionalSecondDigits: 3, timeZoneName: 'short' }),
};

/** In the browser's time zone. Text that is no time, as a mistyped link may hold, comes back as it is. */
export function formatTime(time: string | number, style: keyof typeof FORMATS): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return String(time);
  const isDistant = Math.abs(Date.now() - date.getTime()) > YEARLESS_MS;
  if (!isDistant || style === 'clock' || style === 'exact') return FORMATS[style].format(date);
  return style === 'day' || style === 'date' ? FORMATS.date.format(date) : toLocalIso(date).replace('T', ' ');
}

/** Such as 2026-03-03T10:00, on the browser's clock. */
export function toLocalIso(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * MINUTE_MS).toISOString().slice(0, 16);
}

/** Names the day once if both times fall on it. */
export function formatRange(from: string | number, until: string | number): string {
  const sameDay = formatTime(from, 'date') === formatTime(until, 'date');
  return `${formatTime(from, 'minute')} – ${formatTime(until, sameDay ? 'clock' : 'minute')}`;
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
