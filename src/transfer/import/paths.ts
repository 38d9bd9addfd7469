import { isRecord } from '../../catalog/json.js';
import { parseJson } from '../../ingest/json-text.js';
import { plainName } from './fields.js';

/** A column, or a way into one, such as `actor.id`, `target[0].id` or `labels.k8s.io/app`. */
export interface Path {
  text: string;
  steps: string[];
  /** Since a name may have dots of its own: each column that the path can start at, with the steps from there. */
  starts: { name: string; plain: string; rest: string[] }[];
}

const STEP = /\["([^"]*)"\]|\['([^']*)'\]|\[(-?\d+)\]|([^.[]+)/g;

export function parsePath(text: string): Path {
  const steps = [...text.matchAll(STEP)].map((match) => match.slice(1).find((step) => step !== undefined) ?? '');
  const starts = steps.map((_, at) => ({ name: steps.slice(0, at + 1).join('.'), rest: steps.slice(at + 1) }));
  if (starts.at(-1)?.name !== text) starts.push({ name: text, rest: [] });
  return { text, steps, starts: starts.reverse().map((start) => ({ ...start, plain: plainName(start.name) })) };
}

export const isIndex = (step: string | undefined) => /^-?\d+$/.test(step ?? '');

/** Undefined if there is no such place, and null if it or something on the way is empty. */
export function follow(start: unknown, steps: readonly string[]): unknown {
  if (steps.length === 0 || start === null) return start;
  const value = unpacked(start);
  if (Array.isArray(value)) {
    if (isIndex(steps[0])) return follow(value.at(Number(steps[0])) ?? null, steps.slice(1));
    // The items together, so that a field is never filled from one of several by chance.
    const found = value.flatMap((item) => (isRecord(item) ? (follow(item, steps) ?? []) : []));
    return found.length > 0 ? found : undefined;
  }
  if (!isRecord(value)) return undefined;
  for (let taken = steps.length; taken > 0; taken--) {
    const name = steps.slice(0, taken).join('.');
    const plain = plainName(name);
    const key = Object.hasOwn(value, name) ? name : Object.keys(value).find((key) => plainName(key) === plain);
    const found = key === undefined ? undefined : follow(value[key], steps.slice(taken));
    if (found !== undefined) return found;
  }
  return undefined;
}

export function looksLikeJson(text: string): boolean {
  return /^\s*[[{]/.test(text) && /[\]}]/.test(text.trimEnd().slice(-1));
}

/** The object or list that a text holds as JSON, or else the value as it is. */
export function unpacked(value: unknown): unknown {
  if (typeof value !== 'string' || !looksLikeJson(value)) return value;
  try {
    return parseJson(value);
  } catch {
    return value;
  }
}
