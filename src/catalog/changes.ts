import { isRecord, type Json, type JsonObject } from './json.js';

export const MAX_CHANGES = 1000;
/** Below this depth a difference is reported on the enclosing value, which keeps paths short. */
export const MAX_PATH_DEPTH = 16;
/** Every change repeats its path, so a long key above many changes would multiply the size of the answer. */
const MAX_PATH_LENGTH = 512;

/**
 * Two masked secrets look alike, so the payload notes under this key which of them differed: a tree of their keys, with
 * `true` at its ends. That is all it keeps of them, and so no guess can be tested against it.
 */
const MASKED_CHANGES = '_redactedChanges';

export interface FieldChange {
  /** Keys from the root, joined with dots. Empty when the values as a whole differ. */
  path: string;
  kind: 'ADDED' | 'REMOVED' | 'CHANGED';
  before: Json;
  after: Json;
}

type ChangedItems = Record<'removed' | 'added', Json[]>;

type Side = Json | undefined;

/** The fields that differ between `data.before` and `data.after`. Lists are compared as a whole. */
export function changesOf(data: Json): FieldChange[] {
  if (!isObject(data)) return [];
  const changes: FieldChange[] = [];

  function compare(before: Side, after: Side, masked: Side, path: string, depth: number): void {
    if (isObject(before) && isObject(after) && depth < MAX_PATH_DEPTH && path.length < MAX_PATH_LENGTH) {
      for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
        if (changes.length === MAX_CHANGES) return;
        const inner = depth === 0 ? key : `${path}.${key}`;
        compare(own(before, key), own(after, key), own(masked, key), inner, depth + 1);
      }
    } else if (!equal(before, after) || (before !== undefined && (masked === true || isObject(masked)))) {
      const kind = before === undefined ? 'ADDED' : after === undefined ? 'REMOVED' : 'CHANGED';
      changes.push({ path, kind, before: before ?? null, after: after ?? null });
    }
  }

  // A creation has no `before` and a deletion no `after`; both list every field of the other side.
  const { before, after } = data;
  const absent = (other: Side) => (isObject(other) ? {} : undefined);
  compare(before ?? absent(after), after ?? absent(before), data[MASKED_CHANGES], '', 0);
  return changes;
}

/**
 * The items that only the old list has and those that only the new one has, in their order. An item counts as often as
 * it occurs, and its place does not count. Null unless both sides are lists, or one is and the other is absent.
 */
export function changedItems({ before, after }: Pick<FieldChange, 'before' | 'after'>): ChangedItems | null {
  const [old, now] = [before ?? [], after ?? []];
  if (!Array.isArray(old) || !Array.isArray(now) || (before ?? after) === null) return null;
  const [oldKeys, newKeys] = [old.map(identityOf), now.map(identityOf)];
  return { removed: unmatched(old, oldKeys, newKeys), added: unmatched(now, newKeys, oldKeys) };
}

function unmatched(items: Json[], keys: string[], otherKeys: string[]): Json[] {
  const left = new Map<string | undefined, number>();
  for (const key of otherKeys) left.set(key, (left.get(key) ?? 0) + 1);
  return items.filter((_, at) => {
    const count = left.get(keys[at]) ?? 0;
    if (count > 0) left.set(keys[at], count - 1);
    return count === 0;
  });
}

/** The same text for equal values, whatever the order of their keys. */
function identityOf(item: Json): string {
  if (typeof item !== 'object') return JSON.stringify(item);
  const parts: string[] = [];
  const pending: Json[] = [item];
  for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
    if (Array.isArray(value)) {
      parts.push(`[${value.length}`);
      for (const inner of value) pending.push(inner);
    } else if (isObject(value)) {
      const keys = Object.keys(value).sort();
      parts.push(`{${keys.length}`);
      for (const key of keys) pending.push(value[key] ?? null, key);
    } else {
      parts.push(JSON.stringify(value));
    }
  }
  return parts.join();
}

/** Adds to a redacted payload the note of the differences that redaction hid, if there are any. */
export function withMaskedChanges(redacted: JsonObject, original: Side): JsonObject {
  let room = MAX_CHANGES;

  function hidden(before: Side, after: Side, sentBefore: Side, sentAfter: Side, depth: number): Side {
    if (!isObject(before) || !isObject(after) || depth === MAX_PATH_DEPTH) {
      return equal(before, after) && !equal(sentBefore, sentAfter) && room-- > 0 ? true : undefined;
    }
    const notes: [string, Json][] = [];
    for (const key of Object.keys(before)) {
      if (room <= 0) break;
      const note = hidden(before[key], own(after, key), own(sentBefore, key), own(sentAfter, key), depth + 1);
      if (note) notes.push([key, note]);
    }
    return notes.length > 0 ? Object.fromEntries(notes) : undefined;
  }

  const note = hidden(redacted.before, redacted.after, own(original, 'before'), own(original, 'after'), 0);
  return note ? { [MASKED_CHANGES]: note, ...redacted } : redacted;
}

function isObject(value: Side): value is JsonObject {
  return isRecord(value);
}

function own(object: Side, key: string): Side {
  return isObject(object) && Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Iterative, because the depth of a payload is a setting and the call stack is not. */
function equal(first: Side, second: Side): boolean {
  if (typeof first !== 'object' || typeof second !== 'object') return first === second;
  const pending: [Side, Side][] = [[first, second]];
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [left, right] = pair;
    if (Array.isArray(left) && Array.isArray(right)) {
      if (left.length !== right.length) return false;
      for (const [index, item] of left.entries()) pending.push([item, right[index]]);
    } else if (isObject(left) && isObject(right)) {
      const keys = Object.keys(left);
      if (keys.length !== Object.keys(right).length) return false;
      for (const key of keys) pending.push([left[key], own(right, key)]);
    } else if (left !== right) {
      return false;
    }
  }
  return true;
}
