import type { Json } from '../catalog/json.js';

// Control characters, the quote and the backslash: written as what needs no escape.
const NEEDS_ESCAPE = /[^ !#-[\]-\ud7ff\ue000-\uffff]/;

function canonicalString(text: string): string {
  return NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`;
}

/** RFC 8785. Quickest if the keys are already in order. */
export function canonicalJson(value: Json): string {
  if (isInOrder(value)) return JSON.stringify(value);
  const text = write(value);
  // Reading a character makes V8 join the pieces. Left apart, they cost more to collect than the text cost to build.
  text.charCodeAt(0);
  return text;
}

function isInOrder(value: Json | undefined): boolean {
  if (typeof value !== 'object' || value === null) return value !== undefined;
  if (Array.isArray(value)) return value.every(isInOrder);
  let previous = '';
  for (const key in value) {
    if (key < previous || !isInOrder(value[key])) return false;
    previous = key;
  }
  return true;
}

/** Builds the text itself, because a sorted copy would still have its integer-like keys at the front. */
function write(value: Json): string {
  if (typeof value === 'string') return canonicalString(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  let text = '';
  if (Array.isArray(value)) {
    for (const item of value) text += text ? `,${write(item)}` : write(item);
    return `[${text}]`;
  }
  for (const key of sortedKeys(value)) text += `${text && ','}${canonicalString(key)}:${write(value[key] ?? null)}`;
  return `{${text}}`;
}

/** Most objects are small, and for those an insertion sort is several times as quick as the built-in one. */
export function sortedKeys(object: object): string[] {
  const keys = Object.keys(object);
  if (keys.length > 16) return keys.sort();
  for (let sorted = 1; sorted < keys.length; sorted++) {
    const key = keys[sorted] as string;
    let at = sorted;
    for (; at > 0 && (keys[at - 1] as string) > key; at--) keys[at] = keys[at - 1] as string;
    keys[at] = key;
  }
  return keys;
}
