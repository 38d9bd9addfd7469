import { REDACTED } from '../mask.js';

const OPENING_QUOTE = /\\{0,15}["']/y;
const SCHEME = /(?:bearer|basic|token|api-?key|bot|splunk|ssws|negotiate|ntlm) (?=\S)/iy;
const PARAMETER_SCHEME = /(?:digest|oauth|aws4-hmac-sha256) /iy;

const END_OF_LINE = /[\r\n]|$/g;
const END_OF_JSON_VALUE = /[\s,}\]]|$/g;
/** Punctuation may be part of a password, so it ends one only before a space or the next assignment. */
const END_OF_WORD = /\s|[&;,](?:\s|$|[\w.%[\]-]{1,64}=)|\\{0,15}["'](?:[\s,;)}\]]|$)|$/g;

export interface Span {
  start: number;
  end: number;
  replacement: string;
}

export function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/** The extent of the value that an assignment in text gives at `start`. */
export function valueAt(text: string, start: number, keyQuote: string, isCookie: boolean): Span {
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
