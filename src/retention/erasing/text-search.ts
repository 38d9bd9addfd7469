// Finds email addresses, ids and names in text.

import { cleanText, unicodeEscape } from '../../catalog/text.js';

export const ERASED = '[ERASED]';

export type Span = [start: number, end: number];

// Starts only where an address can start, which keeps the scan linear and "nada@" from matching "ada@".
const ADDRESSES =
  /(?<![\p{L}\p{M}\p{N}_.%+'-])[\p{L}\p{M}\p{N}_.%+'-]+@[\p{L}\p{M}\p{N}-]+(?:\.[\p{L}\p{M}\p{N}-]+)*/gu;
const ONE_ADDRESS = /^[^\s@]+@[^\s@]+$/;
/** One character in UTF-8, or a form's space. */
const ESCAPES = /%[0-7][\da-f]|%[cd][\da-f]%[\da-f]{2}|%e[\da-f](?:%[\da-f]{2}){2}|%f[0-4](?:%[\da-f]{2}){3}|\+/gi;
/** A space, a quote, a comma, a slash, a colon or an equals sign. */
const ENCODED_SEPARATOR = '%(?:2[02CFcf]|3[ADad])';
/** JSON inside a text, as in a logged request body. Go and .NET write the brackets around an address this way. */
const JSON_ESCAPES = /\\u[\da-fA-F]{4}|\\[\\nrt]/g;
/** A line break, a tab, a quote, an ampersand or an angle bracket. */
const ESCAPED_SEPARATOR = String.raw`(?<!\\)\\[nrt]|\\u00(?:2[267]|3[CEce])`;
/** A link inside a link is encoded twice, and inside a redirect once more. */
const MAX_DECODINGS = 3;

export const fold = (text: string) => text.trim().normalize('NFC').toLowerCase();

export const isAddress = (text: string) => ONE_ADDRESS.test(text);

/** Where the text has one of the folded addresses, plain, percent-encoded or escaped as in JSON. */
export function findAddresses(text: string, addresses: ReadonlySet<string>, decodings = MAX_DECODINGS): Span[] {
  if (addresses.size === 0) return [];
  const spans = text.includes('@') ? findPlainAddresses(text, addresses) : [];
  const searchDecoded = (escapes: RegExp, characterOf: (escaped: string) => string) => {
    const { decoded, origins } = decode(text, escapes, characterOf);
    if (decoded === text) return;
    for (const [start, end] of findAddresses(decoded, addresses, decodings - 1)) {
      spans.push([origins[start] ?? 0, origins[end] ?? text.length]);
    }
  };
  if (decodings === 0 || !/@|%(?:25)*40|\\u0040/.test(text)) return spans;
  // Only once, and only where there are quotes: in CORP\nada@example.com the backslash is no escape.
  if (decodings === MAX_DECODINGS && text.includes('\\') && text.includes('"'))
    searchDecoded(JSON_ESCAPES, (escaped) => JSON.parse(`"${escaped}"`));
  if (!text.includes('%')) return spans;
  // Only a form turns a space into a plus, and it would not leave an at sign as it is.
  for (const plus of text.includes('+') && !text.includes('@') ? ['+', ' '] : ['+']) {
    searchDecoded(ESCAPES, (escaped) =>
      escaped === '+' ? plus : Buffer.from(escaped.replaceAll('%', ''), 'hex').toString(),
    );
  }
  return spans;
}

function findPlainAddresses(text: string, addresses: ReadonlySet<string>): Span[] {
  if (addresses.has(fold(text))) return [[0, text.length]];
  const spans: Span[] = [];
  for (const { 0: found, index } of text.matchAll(ADDRESSES)) {
    const unquoted = found.replace(/^['.]+/, '');
    const start = index + found.length - unquoted.length;
    // No top-level domain in ASCII has a hyphen, so "ada@example.com-sandbox" holds an address.
    const hyphen = unquoted.indexOf('-', Math.max(unquoted.lastIndexOf('.'), unquoted.indexOf('@')));
    const address = [unquoted, unquoted.slice(0, Math.max(hyphen, 0))].find((form) => addresses.has(fold(form)));
    if (address) spans.push([start, start + address.length]);
  }
  return spans;
}

/** `origins` holds, for each position in the result, the one in the text. */
function decode(text: string, escapes: RegExp, characterOf: (escaped: string) => string) {
  const origins: number[] = [];
  let at = 0;
  const decoded = text.replace(escapes, (escaped: string, index: number) => {
    const character = characterOf(escaped);
    for (; at < index; at++) origins.push(at);
    for (let unit = 0; unit < character.length; unit++) origins.push(index);
    at += escaped.length;
    return character;
  });
  for (; at < text.length; at++) origins.push(at);
  return { decoded, origins };
}

export const escapeRegExp = (text: string) => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');

/** As a text, a link, a form or JSON in ASCII may hold it. */
function spellingsOf(word: string): string[] {
  const encoded = encodeURIComponent(cleanText(word));
  const escaped = word.replace(/[^ -~]/g, unicodeEscape);
  return [word, word.normalize('NFD'), escaped, encoded, encoded.replaceAll('%20', '+')];
}

/** Matches any of the words, unless it is part of a longer word, id, host name or address. */
export function wordPattern(words: readonly string[], flags: '' | 'i' = ''): RegExp | undefined {
  if (words.length === 0) return undefined;
  const any = [...new Set(words.flatMap(spellingsOf))].sort((a, b) => b.length - a.length).map(escapeRegExp);
  // Chinese, Japanese, Korean and Thai put no space after a name.
  const joined = '(?![\\p{sc=Han}\\p{sc=Hira}\\p{sc=Kana}\\p{sc=Hang}\\p{sc=Thai}])[\\p{L}\\p{M}\\p{N}_@]';
  const before = `(?:(?<=${ENCODED_SEPARATOR}|${ESCAPED_SEPARATOR})|(?<!${joined}[.+-]?|%|\\[(?=ERASED\\])))`;
  return new RegExp(`${before}(?:${any.join('|')})(?![.+-]?${joined})`, `gu${flags}`);
}

export function findWords(text: string, pattern: RegExp | undefined): Span[] {
  return pattern ? Array.from(text.matchAll(pattern), ({ 0: word, index }) => [index, index + word.length]) : [];
}

export function blank(text: string, spans: readonly Span[]): string {
  let result = '';
  let at = 0;
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    if (start >= at) result += text.slice(at, start) + ERASED;
    at = Math.max(at, end);
  }
  return result + text.slice(at);
}

/** Lower-case ASCII that a text with the value holds too, whatever its letter case and however JSON escapes it. */
export function fragmentOf(value: string): string {
  const runs = value.split(/[^\w@.-]/);
  return runs.reduce((best, run) => (run.length > best.length ? run : best), '').toLowerCase();
}
