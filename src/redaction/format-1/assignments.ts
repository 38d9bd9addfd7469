import { REDACTED } from './formats.js';
import type { Secrecy } from './keys.js';

/** `key=`, `key: `, `"key":`, `user[key]=` and `key => `, also with the escaped quotes of JSON inside JSON. */
const ASSIGNMENT = /(?<![\w.%-])([\w.%-]+)(\\{0,15}["'])?\]?[ \t]{0,8}(=>|:=|[:=])[ \t]{0,32}/g;
/** The rest of `"name": "Authorization", "value": `, from the name's value on. */
const PAIR = /\\{0,15}["']([\w .-]{1,64})\\{0,15}["'],\s{0,32}\\{0,15}["']?value\\{0,15}["']?: ?/iy;
const OPENING_QUOTE = /\\{0,15}["']/y;
const SCHEME = /(?:bearer|basic|token|api-?key|bot|splunk|ssws|negotiate|ntlm) (?=\S)/iy;
const PARAMETER_SCHEME = /(?:digest|oauth|aws4-hmac-sha256) /iy;

const END_OF_LINE = /[\r\n]|$/g;
const END_OF_JSON_VALUE = /[\s,}\]]|$/g;
/** Punctuation may be part of a password, so it ends one only before a space or the next assignment. */
const END_OF_WORD = /\s|[&;,](?:\s|$|[\w.%[\]-]{1,64}=)|\\{0,15}["'](?:[\s,;)}\]]|$)|$/g;

const LITERAL = /^(?:true|false|null)$/;
const NUMBER = /^-?[\d.,]+$/;
/** After a colon these are a message or a permission: `token: expired`, `secrets:read`. */
const ORDINARY_WORD =
  /^(?:expired|invalid|missing|required|revoked|reset|changed|updated|failed|denied|none|not|read|write|create|update|delete|list|manage|\*)[.,]?$/i;
/** A flow step names its connection this way; the secret itself is elsewhere. */
const REFERENCE = /^\{\{\s?(?:connections|variables|secrets|trigger|step_\d+)[\w.'"[\] -]{0,200}\}\}$/;

export function revealsNothing(value: string): boolean {
  return value === '' || REFERENCE.test(value);
}

interface Span {
  start: number;
  end: number;
  replacement: string;
}

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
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

function valueAt(text: string, start: number, keyQuote: string, isCookie: boolean): Span {
  const quote = matchAt(OPENING_QUOTE, text, start)?.[0];
  if (quote) {
    const inside = start + quote.length;
    return { start: inside, end: closingQuote(text, inside, quote), replacement: REDACTED };
  }

  // Quoting the replacement the way the key is quoted leaves JSON text valid.
  const replacement = keyQuote + REDACTED + keyQuote;
  const until = (end: RegExp, from: number) => matchAt(end, text, from)?.index ?? text.length;
  if (text[start] === '{' || text[start] === '[') {
    const closed = closingBracket(text, start);
    return { start, end: keyQuote ? closed : until(END_OF_WORD, closed), replacement };
  }
  if (keyQuote) return { start, end: until(END_OF_JSON_VALUE, start), replacement };
  if (isCookie || matchAt(PARAMETER_SCHEME, text, start)) return { start, end: until(END_OF_LINE, start), replacement };
  const token = start + (matchAt(SCHEME, text, start)?.[0].length ?? 0);
  return { start: token, end: until(END_OF_WORD, token), replacement };
}

/** Where the string ends. `quote` carries its backslashes: none in JSON, one in JSON inside JSON, then three. */
function closingQuote(text: string, start: number, quote: string): number {
  const escapes = quote.length - 1;
  let backslashes = 0;
  for (let index = start; index < text.length; index++) {
    if (text[index] === quote[escapes] && backslashes % (2 * quote.length) === escapes) return index - escapes;
    backslashes = text[index] === '\\' ? backslashes + 1 : 0;
  }
  return text.length;
}

function closingBracket(text: string, start: number): number {
  let depth = 0;
  for (let index = start; index < text.length; index++) {
    const character = text.charAt(index);
    const quote = '\\"\''.includes(character) ? matchAt(OPENING_QUOTE, text, index)?.[0] : undefined;
    if (quote) index = closingQuote(text, index + quote.length, quote) + quote.length - 1;
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && --depth === 0) return index + 1;
  }
  return text.length;
}
