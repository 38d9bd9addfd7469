import { type Bounds, timeBounds } from '../../query/bounds.js';
import { QueryFault } from '../../query/fault.js';
import type { Value } from '../../query/scanner.js';
import type { AuditEventFilter } from '../generated/operations.js';
import { counted } from '../ui/wording.js';
import { conjuncts } from './query-text.js';

const UNITS = [
  { letter: 'd', name: 'day', seconds: 86_400 },
  { letter: 'h', name: 'hour', seconds: 3600 },
  { letter: 'm', name: 'minute', seconds: 60 },
  { letter: 's', name: 'second', seconds: 1 },
];
/** What a saved search can hold: 68 years. */
const LONGEST_SECONDS = 2 ** 31 - 1;

export const PERIODS = ['1h', '24h', '7d', '30d', '90d'];

/** Of a period such as `2h`. Undefined for anything else. */
export function secondsOf(period: string): number | undefined {
  const [, amount, letter] = /^(\d+)([a-z])$/.exec(period) ?? [];
  const seconds = Number(amount) * (UNITS.find((unit) => unit.letter === letter)?.seconds ?? 0);
  return seconds > 0 && seconds <= LONGEST_SECONDS ? seconds : undefined;
}

export function periodOf(seconds: number): string {
  const unit = UNITS.find((unit) => seconds % unit.seconds === 0);
  return PERIODS.find((period) => secondsOf(period) === seconds) ?? `${seconds / (unit?.seconds ?? 1)}${unit?.letter}`;
}

export function describePeriod(period: string): string {
  const name = UNITS.find(({ letter }) => period.endsWith(letter))?.name ?? '';
  const amount = Number.parseInt(period, 10);
  return `Last ${amount === 1 ? name : counted(amount, name)}`;
}

/** The times that a filter allows, by its own ends and its query's `created:`. An open end is infinite. */
export function spanOf({ createdAfter, createdBefore, query }: AuditEventFilter): [from: number, until: number] {
  let from = createdAfter ? Date.parse(createdAfter) : -Infinity;
  let until = createdBefore ? Date.parse(createdBefore) : Infinity;
  for (const part of conjuncts(query ?? '')) {
    const node = part.kind === 'not' ? part.node : part;
    if (node.kind !== 'term' || node.place.in !== 'field' || node.place.field !== 'created') continue;
    const [least, most] = boundsOf(node.value);
    if (node === part) [from, until] = [Math.max(from, least), Math.min(until, most)];
    else if (least === -Infinity) from = Math.max(from, most + 1);
    else if (most === Infinity) until = Math.min(until, least - 1);
  }
  return [from, until];
}

/** A mistake bounds nothing. The service names it when it gets the filter. */
function boundsOf(value: Value): Bounds {
  try {
    return timeBounds(value);
  } catch (error) {
    if (error instanceof QueryFault) return [-Infinity, Infinity];
    throw error;
  }
}
