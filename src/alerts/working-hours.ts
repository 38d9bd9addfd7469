import { DAY_MS } from '../catalog/time.js';
import { offsetsIn } from '../catalog/time-zone.js';
import { badInput, quote } from '../foundation/errors.js';

export const WEEKDAYS = ['MONDAY', 'TUESDAY', 'WEDNESDAY', 'THURSDAY', 'FRIDAY', 'SATURDAY', 'SUNDAY'] as const;
export type Weekday = (typeof WEEKDAYS)[number];

/** A shift starts on each of the days. One whose end is not after its start ends on the next day. */
export type WorkingHours = { timeZone: string; days: Weekday[]; start: string; end: string };
export type WorkingHoursInput = { timeZone: string } & { [Field in keyof WorkingHours]?: WorkingHours[Field] | null };

const MINUTE_MS = 60_000;
/** Day 0, the first of January 1970, was a Thursday. */
const FIRST_WEEKDAY = 3;

export function parseWorkingHours({ timeZone, days, start, end }: WorkingHoursInput): WorkingHours {
  offsetsIn(timeZone, 'workingHours.timeZone');
  const hours = {
    timeZone,
    days: days ? WEEKDAYS.filter((day) => days.includes(day)) : WEEKDAYS.slice(0, 5),
    start: start ?? '08:00',
    end: end ?? '19:00',
  };
  if (hours.days.length === 0) throw badInput('workingHours.days: give at least one day.');
  for (const field of ['start', 'end'] as const) {
    if (!/^([01]\d|2[0-3]):[0-5]\d$/.test(hours[field]) && !(field === 'end' && end === '24:00')) {
      throw badInput(`workingHours.${field}: ${quote(hours[field])} is not a time of day. Write it as 08:30 or 17:00.`);
    }
  }
  return hours;
}

/**
 * The stretch of off hours that a time falls in, named by the local day on which the shift before it started.
 * Null within a shift. Only wall clocks are compared, so a change to or from daylight saving needs no case of its own.
 */
export function offHoursStretch(hours: WorkingHours, time: number): number | null {
  const start = sinceMidnight(hours.start);
  const length = (sinceMidnight(hours.end) - start + DAY_MS) % DAY_MS || DAY_MS;
  const wallClock = time + offsetsIn(hours.timeZone)(time);
  let day = Math.floor((wallClock - start) / DAY_MS);
  while (!hours.days.some((name) => (day + FIRST_WEEKDAY - WEEKDAYS.indexOf(name)) % 7 === 0)) day--;
  return wallClock < day * DAY_MS + start + length ? null : day;
}

function sinceMidnight(clock: string): number {
  return (Number(clock.slice(0, 2)) * 60 + Number(clock.slice(3))) * MINUTE_MS;
}
