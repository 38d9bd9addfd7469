import { Chance } from './chance.js';
import type { Deed } from './deeds.js';
import { INCIDENTS } from './incidents.js';
import { ordinaryDay } from './routine.js';

interface Day {
  story?: string;
  events: (Deed & { id: string; created: Date })[];
}

/** The last `days` days and today so far, in the local zone. Ids follow from the date. */
export function* history(founded: Date, now: Date, days: number): Generator<Day> {
  for (let daysAgo = days; daysAgo >= 0; daysAgo--) {
    const day = midnight(now, daysAgo);
    const date = [day.getFullYear(), day.getMonth() + 1, day.getDate()].join('-');
    const chance = new Chance(date);
    const incident = INCIDENTS.find(({ daysAgo }) => +workdayBefore(founded, daysAgo) === +day);
    const events = [...ordinaryDay(chance, isWorkday(day)), ...(incident?.moments ?? [])]
      .map(([seconds, deed], index) => {
        const created = new Date(new Date(day).setHours(0, 0, seconds, chance.between(0, 999)));
        return { ...deed, id: `demo-${date}-${index}`, created };
      })
      .filter(({ created }) => created <= now)
      .sort((a, b) => +a.created - +b.created);
    yield { story: incident && `${day.toDateString()}: ${incident.story}`, events };
  }
}

/** On a weekend, an incident's daytime events would raise off-hours alerts that are no part of its story. */
function workdayBefore(from: Date, daysAgo: number): Date {
  const day = midnight(from, daysAgo);
  return isWorkday(day) ? day : workdayBefore(from, daysAgo + 1);
}

function isWorkday(day: Date): boolean {
  return day.getDay() % 6 !== 0;
}

function midnight(from: Date, daysAgo: number): Date {
  return new Date(from.getFullYear(), from.getMonth(), from.getDate() - daysAgo);
}
