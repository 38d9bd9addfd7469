import type { Chance } from './chance.js';
import { CONNECTIONS, FLOWS, flow, PEOPLE, type Person, STEPS, VARIABLES } from './company.js';
import * as deeds from './deeds.js';
import { HOUR, MINUTE, type Moment, startingAt } from './deeds.js';

/** One piece of a person's ordinary work. */
export function task(chance: Chance, person: Person): Moment[] {
  const target = chance.pick(FLOWS);
  const { project } = target;
  const kind = chance.between(1, 100);
  if (kind <= 62) {
    const steps = STEPS.slice(chance.between(0, STEPS.length - 1)).slice(0, chance.between(1, 4));
    const edits = steps.map((step, index): Moment => {
      const type = chance.percent(30) ? 'ADD_ACTION' : 'UPDATE_ACTION';
      return [index * 2 * MINUTE + chance.between(0, 100), deeds.editStep(type, person, target, step)];
    });
    return chance.percent(40) ? [...edits, [9 * MINUTE, deeds.onFlow('flow.published', person, target)]] : edits;
  }
  if (kind <= 70) {
    const draft = flow(`${target.name} trial ${chance.between(2, 99)}`, project);
    const created: Moment = [0, deeds.onFlow('flow.created', person, draft)];
    return chance.percent(50) ? [created, [20 * MINUTE, deeds.onFlow('flow.deleted', person, draft)]] : [created];
  }
  if (kind <= 79) return [[0, deeds.onConnection('connection.upserted', person, project, chance.pick(CONNECTIONS))]];
  if (kind <= 87) return [[0, deeds.onVariable('variable.upserted', person, project, chance.pick(VARIABLES))]];
  if (kind <= 92) return [[0, deeds.release(person, project, `Build ${chance.between(1000, 9999)}`)]];
  const turns = chance.between(4, 12);
  const [before, after] = [turns, turns + chance.between(1, 6)].map((maxTurns) => ({ limits: { maxTurns } }));
  return [[0, deeds.change(person, 'agent', 'Support assistant', { ...before }, { ...after })]];
}

export function scheduledRun(chance: Chance): Moment[] {
  return deeds.run(chance.pick(FLOWS), chance.between(100_000, 999_999), chance.between(1, 40), chance.percent(3));
}

/** Flows run around the clock. People keep within the working hours that the alert preset assumes. */
export function ordinaryDay(chance: Chance, isWorkday: boolean): Moment[] {
  const day: Moment[] = [];
  for (let hour = 0; hour < 24; hour++) {
    const busy = isWorkday && hour >= 8 && hour < 19;
    for (let runs = chance.between(1, busy ? 6 : 3); runs > 0; runs--) {
      day.push(...startingAt(hour * HOUR + chance.between(0, 59 * MINUTE), scheduledRun(chance)));
    }
  }
  for (const person of PEOPLE.filter(() => isWorkday && chance.percent(90))) {
    const arrival = chance.between(8 * HOUR + MINUTE, 10 * HOUR);
    if (chance.percent(12)) day.push([arrival - 20, deeds.signIn(person, false)]);
    day.push([arrival, deeds.signIn(person)]);
    for (let tasks = chance.between(6, 18); tasks > 0; tasks--) {
      day.push(...startingAt(chance.between(arrival + MINUTE, 18 * HOUR), task(chance, person)));
    }
  }
  return day;
}
