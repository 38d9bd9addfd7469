import type { Json } from '../catalog/json.js';

// Control characters, the quote and the backslash: written as what needs no escape.
const NEEDS_ESCAPE = /[^ !#-[\]-\ud7ff\ue000-\uffff]/;

function canonicalString(text: string): string {
  return NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`;
}

/** RFC 8785. Builds the text itself, because a JavaScript object would move integer-like keys to the front. */
export function canonicalJson(value: Json): string {
  if (typeof value === 'string') return canonicalString(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  let text = '';
  if (Array.isArray(value)) {
    for (const item of value) text += `${text && ','}${canonicalJson(item)}`;
    return `[${text}]`;
  }
  for (const key of Object.keys(value).sort()) {
    text += `${text && ','}${canonicalString(key)}:${canonicalJson(value[key] ?? null)}`;
  }
  return `{${text}}`;
}
