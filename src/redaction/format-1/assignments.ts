import type { Secrecy } from './keys.js';
import { matchAt, valueAt } from './value-span.js';

/** `key=`, `key: `, `"key":`, `user[key]=` and `key => `, also with the escaped quotes of JSON inside JSON. */
const ASSIGNMENT = /(?<![\w.%-])([\w.%-]+)(\\{0,15}["'])?\]?[ \t]{0,8}(=>|:=|[:=])[ \t]{0,32}/g;
/** The rest of `"name": "Authorization", "value": `, from the name's value on. */
const PAIR = /\\{0,15}["']([\w .-]{1,64})\\{0,15}["'],\s{0,32}\\{0,15}["']?value\\{0,15}["']?: ?/iy;

export const LITERAL = /^(?:true|false|null)$/;
export const NUMBER = /^-?[\d.,]+$/;
/** After a colon these are a message or a permission: `token: expired`, `secrets:read`. */
export const ORDINARY_WORD =
  /^(?:expired|invalid|missing|required|revoked|reset|changed|updated|failed|denied|none|not|read|write|create|update|delete|list|manage|\*)[.,]?$/i;
/** A flow step names its connection this way; the secret itself is elsewhere. */
const REFERENCE = /^\{\{\s?(?:connections|variables|secrets|trigger|step_\d+)[\w.'"[\] -]{0,200}\}\}$/;

export function revealsNothing(value: string): boolean {
  return value === '' || REFERENCE.test(value);
}

/** Replaces the values of secret keys in JSON, forms, headers, settings files and prose, in one pass. */
export function redactAssignments(text: string, secrecyOf: (key: string) => Secrecy): string {
  let result = '';
  let copied = 0;
  let position = 0;
  for (let match = matchAt(ASSIGNMENT, text, 0); match; match = matchAt(ASSIGNMENT, text, position)) {
    const [head, key = '', keyQuote = '', separator] = match;
    position = match.index + head.length;

    const pair = /^(?:name|key)$/i.test(key) ? matchAt(PAIR, text, position) : null;
    const secrecy = secrecyOf(pair?.[1] ?? key.replace(/%5[bd]/gi, '_'));
    if (secrecy === 'plain' || secrecy === 'descriptive') continue;

    const span = valueAt(text, position + (pair?.[0].length ?? 0), keyQuote, /cookie/i.test(key));
    const value = text.slice(span.start, span.end);
    const bare = span.start === position;
    position = span.end;
    if (revealsNothing(value)) continue;
    if (bare && (LITERAL.test(value) || (secrecy === 'suspect' && NUMBER.test(value)))) continue;
    if (bare && separator === ':' && ORDINARY_WORD.test(value)) continue;
    result += text.slice(copied, span.start) + span.replacement;
    copied = span.end;
  }
  return copied === 0 ? text : result + text.slice(copied);
}
