import { EARLIEST_TIME, LATEST_TIME } from '../../catalog/time.js';
import type { AddressRange } from './address.js';
import type { TextField } from './text-fields.js';

export type FilterField = 'action' | 'projectId' | 'userId' | 'resourceType' | 'resourceId' | 'status';

/** Compares a column as it is stored, which is quick. */
export type ColumnCondition =
  | { kind: 'oneOf'; field: FilterField; values: string[] }
  | { kind: 'family'; values: string[]; prefixes: string[] }
  | { kind: 'address'; ranges: AddressRange[] }
  | { kind: 'from' | 'until'; time: Date }
  | { kind: 'word'; word: string }
  /** Leaves out the events of an erased user, whose id may have passed to someone else. */
  | { kind: 'actorKept' };

/** Text without case or accents. As a prefix it matches any ending. */
export interface Needle {
  text: string;
  prefix: boolean;
}

/** Looks at folded text or into the payload. A path is its keys in lower case, each after a dot. */
export type ValueCondition =
  | ({ kind: 'words' } & Needle)
  | ({ kind: 'field'; field: TextField } & Needle)
  | ({ kind: 'value'; path: string } & Needle)
  | { kind: 'present'; path: string }
  | { kind: 'number'; path: string; least: number; most: number; orText: boolean };

export type Condition =
  | ColumnCondition
  | ValueCondition
  | { kind: 'all' | 'any'; conditions: Condition[] }
  | { kind: 'not'; condition: Condition };

/** Conditions that must all hold. filter-sql.ts and matching.ts give them the same meaning. */
export type Filter = readonly Condition[];

const COLUMN_KINDS: readonly string[] = ['oneOf', 'family', 'address', 'from', 'until', 'word', 'actorKept'];

export function isColumnCondition(condition: Condition): condition is ColumnCondition {
  return COLUMN_KINDS.includes(condition.kind);
}

/** The conditions that are not made of others. */
export function leavesOf(condition: Condition): (ColumnCondition | ValueCondition)[] {
  if ('conditions' in condition) return condition.conditions.flatMap(leavesOf);
  return condition.kind === 'not' ? leavesOf(condition.condition) : [condition];
}

/** Checking such a condition takes tens of microseconds an event, and the others less than one. */
export function readsPayload(condition: Condition): boolean {
  return leavesOf(condition).some((leaf) => leaf.kind === 'words' || 'path' in leaf);
}

/** What is left of a condition for an event in whose payload it finds nothing. */
export function withoutPayload(condition: Condition): Condition {
  if ('conditions' in condition) return { ...condition, conditions: condition.conditions.map(withoutPayload) };
  if (condition.kind === 'not') return { ...condition, condition: withoutPayload(condition.condition) };
  return readsPayload(condition) ? { kind: 'any', conditions: [] } : condition;
}

/** Milliseconds since the epoch; the end is not included. */
export type Period = [start: number, end: number];

export const ALL_TIME: Readonly<Period> = [EARLIEST_TIME, LATEST_TIME + 1];

export function isPeriod({ kind }: Condition): boolean {
  return kind === 'from' || kind === 'until';
}

/** No event outside this period matches. */
export function periodOf(filter: Filter): Period {
  const periods = filter.map((condition): Readonly<Period> => {
    if (condition.kind === 'from') return [condition.time.getTime(), ALL_TIME[1]];
    if (condition.kind === 'until') return [ALL_TIME[0], condition.time.getTime() + 1];
    if (condition.kind === 'all') return periodOf(condition.conditions);
    if (condition.kind !== 'any') return ALL_TIME;
    const parts = condition.conditions.map((part) => periodOf([part]));
    return [Math.min(...parts.map(([start]) => start)), Math.max(...parts.map(([, end]) => end))];
  });
  return [
    Math.max(ALL_TIME[0], ...periods.map(([start]) => start)),
    Math.min(ALL_TIME[1], ...periods.map(([, end]) => end)),
  ];
}
