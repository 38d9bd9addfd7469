// How the dictionaries spell what an event holds, and where a condition's matches lie in them. A term is a list's name,
// a zero byte and a value, with one character for each byte of UTF-8. Stored blocks depend on this file: a change needs
// a migration that empties `search_block` and `search_segment.run_ends`.
import { hash } from 'node:crypto';
import type { ColumnCondition, Needle, ValueCondition } from '../filters/condition.js';
import { isWord, tokensOf } from '../filters/folding.js';

export const LISTS = {
  /** Words of the payload and of the other texts that a bare word reaches. */
  words: 'w',
  /** Neighbours among those words, if both are of a kind that may be frequent. */
  pairs: 'p',
  /** Words of the `search` column. The slices find its matches; these tell which of them are certain. */
  search: 's',
  /** The search bits, in a segment that has no slices yet. */
  bits: 'b',
  status: 'o',
  address: 'a',
  /**
   * Has one empty value, for events that are too large to take apart. They may match anything, so every search asks.
   * As the last list, it costs no block where it is missing.
   */
  unread: '~',
  field: (name: string) => `f${name}`,
  values: (path: string) => `v${path}`,
  numbers: (path: string) => `#${path}`,
  /** Has one empty value. No field's name starts with a dot, as paths do. */
  present: (pathOrField: string) => `?${pathOrField}`,
};

const WORD_BYTES = 16;
const VALUE_BYTES = 48;
const PATH_BYTES = 128;

export const PLAIN_WORD = /^[a-z]{2,16}$/;

const MAY_BE_FREQUENT = /^(?:[a-z]{1,16}|\d{1,3})$/;

/** The end is not included. */
export type TermRange = [from: string, to: string];

/** Every match has a term in each of the ranges if `complete`, and whatever has is a match if `sound`. */
export interface Probe {
  ranges: TermRange[];
  complete: boolean;
  sound: boolean;
}

/** After the longest terms of a phrase there is little left to rule out. */
const PHRASE_TERMS = 6;

function bytesOf(text: string): string {
  return /[\u0080-\uffff]/.test(text) ? Buffer.from(text).toString('latin1') : text;
}

function cut(text: string, bytes: number): string {
  return bytesOf(text.slice(0, bytes + 1)).slice(0, bytes);
}

export function wordTerm(word: string): string {
  return cut(word, WORD_BYTES);
}

/** Without these, a phrase of frequent words would have to be looked for in every event that has them all. */
export function pairTerms(words: readonly string[]): string[] {
  const pairs: string[] = [];
  let before: string | undefined;
  for (const word of words) {
    const kept = MAY_BE_FREQUENT.test(word) ? word : undefined;
    if (before && kept) pairs.push(`${before} ${kept}`);
    before = kept;
  }
  return pairs;
}

/** Long values often start alike, as ARNs and URLs do, so a hash stands for the rest. */
export function valueTerm(folded: string): string {
  const start = cut(folded, VALUE_BYTES);
  return start.length < VALUE_BYTES ? start : start + hash('sha256', folded, 'base64').slice(0, 22);
}

/** Adds steps to a path that this function made. Paths that reach the limit share their lists. */
export function pathTerm(parent: string, steps: string): string {
  return parent + cut(steps, PATH_BYTES - parent.length);
}

export function bitTerm(bit: number): string {
  return String.fromCharCode(bit >> 8, bit & 0xff);
}

const double = Buffer.alloc(8);

/** Sorts as numbers do. */
export function numberTerm(number: number, writtenAs: 'number' | 'text'): string {
  double.writeDoubleBE(number === 0 ? 0 : number);
  if (number < 0) for (let at = 0; at < 8; at++) double[at] = ~(double[at] ?? 0);
  else double[0] = (double[0] ?? 0) | 0x80;
  return double.toString('latin1') + writtenAs.charAt(0);
}

export function between(list: string, first: string, last = first): TermRange {
  return [`${list}\0${first}`, `${list}\0${last}\0`];
}

function startingWith(list: string, start: string): TermRange {
  return [`${list}\0${start}`, `${list}\0${start}\xff`];
}

/** Undefined if the dictionaries know nothing about the condition. */
export function probeOf(condition: ColumnCondition | ValueCondition): Probe | undefined {
  const exactly = (range: TermRange, sound = true): Probe => ({ ranges: [range], complete: true, sound });
  const fitting = (list: string, { text, prefix }: Needle, sound: boolean) =>
    prefix
      ? exactly(startingWith(list, cut(text, VALUE_BYTES)), sound && Buffer.byteLength(text) <= VALUE_BYTES)
      : exactly(between(list, valueTerm(text)), sound);

  if ('path' in condition) {
    const path = pathTerm('', condition.path);
    const sound = path.length < PATH_BYTES;
    if (condition.kind === 'present') return exactly(between(LISTS.present(path), ''), sound);
    if (condition.kind === 'value') return fitting(LISTS.values(path), condition, sound);
    const { least, most, orText } = condition;
    const range = between(
      LISTS.numbers(path),
      numberTerm(least, 'number'),
      numberTerm(most, orText ? 'text' : 'number'),
    );
    return exactly(range, sound && (orText || least === most));
  }
  switch (condition.kind) {
    case 'field':
      if (condition.prefix && condition.text === '') return exactly(between(LISTS.present(condition.field), ''));
      return fitting(LISTS.field(condition.field), condition, true);
    case 'words':
      return phraseProbe(condition);
    case 'word':
      if (!PLAIN_WORD.test(condition.word)) return undefined;
      return { ranges: [startingWith(LISTS.search, condition.word)], complete: false, sound: true };
    case 'address': {
      const [range, another] = condition.ranges;
      return range && !another ? exactly(between(LISTS.address, ...range.keys)) : undefined;
    }
    case 'oneOf': {
      const [status, another] = condition.field === 'status' ? condition.values : [];
      return status && !another ? exactly(between(LISTS.status, status)) : undefined;
    }
    default:
      return undefined;
  }
}

function phraseProbe({ text, prefix }: Needle): Probe | undefined {
  const tokens = tokensOf(text);
  const whole = tokens.slice(0, prefix ? -1 : undefined).filter(isWord);
  const open = prefix ? tokens.slice(-1).filter(isWord) : [];
  const pairs = pairTerms(whole);
  const paired = new Set(pairs.flatMap((pair) => pair.split(' ')));
  const ranges = [
    ...pairs.map((pair) => between(LISTS.pairs, pair)),
    ...whole.filter((word) => !paired.has(word)).map((word) => between(LISTS.words, wordTerm(word))),
    ...open.map((start) => startingWith(LISTS.words, wordTerm(start))),
  ];
  if (ranges.length === 0) return undefined;
  return {
    ranges: ranges.sort(([a], [b]) => b.length - a.length).slice(0, PHRASE_TERMS),
    complete: true,
    sound: tokens.length === 1 && Buffer.byteLength(text) < WORD_BYTES,
  };
}
