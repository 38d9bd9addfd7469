import { LRUCache } from 'lru-cache';
import { badInput, quote } from '../foundation/errors.js';
import { DAY_MS } from './time.js';

/** Milliseconds by which a zone's clocks are ahead of UTC at a given time. */
export type OffsetAt = (time: number) => number;

/** Formatting is slow, so offsets are looked up per stretch. No zone has changed its clocks twice within one. */
const STRETCH_MS = 6 * DAY_MS;

interface Stretch {
  before: number;
  change: number;
  after: number;
}

const zones = new LRUCache<string, OffsetAt>({ max: 50, memoMethod: (timeZone) => createOffsets(timeZone) });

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
  const stretches = new LRUCache<number, Stretch>({
    max: 2000,
    memoMethod(index) {
      let [early, change] = [index * STRETCH_MS, (index + 1) * STRETCH_MS];
      const [before, after] = [lookUp(early), lookUp(change)];
      while (before !== after && change - early > 1000) {
        const middle = early + Math.floor((change - early) / 2000) * 1000;
        if (lookUp(middle) === before) early = middle;
        else change = middle;
      }
      return { before, change, after };
    },
  });
  return (time) => {
    const { before, change, after } = stretches.memo(Math.floor(time / STRETCH_MS));
    return time < change ? before : after;
  };
}
