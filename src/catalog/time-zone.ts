import { LRUCache } from 'lru-cache';
import { badInput, quote } from '../foundation/errors.js';
import { DAY_MS } from './time.js';

/** Milliseconds by which a zone's clocks are ahead of UTC at a given time. */
export type OffsetAt = (time: number) => number;

const zones = new LRUCache<string, OffsetAt>({ max: 100, memoMethod: (timeZone) => createOffsets(timeZone) });

/** `field` is where the caller wrote the zone's name. */
export function offsetsIn(timeZone: string, field = 'timeZone'): OffsetAt {
  try {
    return zones.memo(timeZone);
  } catch {
    throw badInput(`${field}: ${quote(timeZone)} is not a time zone. Use a name such as Europe/Berlin or UTC.`);
  }
}

function createOffsets(timeZone: string): OffsetAt {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const lookUp = (time: number) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(time)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  };
  const midnights = new LRUCache<number, number>({ max: 1000, memoMethod: (day) => lookUp(day * DAY_MS) });
  // Formatting is slow, so only a day on which the clocks change is looked at more closely.
  return (time) => {
    const day = Math.floor(time / DAY_MS);
    const offset = midnights.memo(day);
    return offset === midnights.memo(day + 1) ? offset : lookUp(time);
  };
}
