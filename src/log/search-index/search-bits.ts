// An event's search bits are a Bloom filter of its field values and of the trigrams in its search text. A filter turns
// into bits that every match must have set. Stored slices depend on this file: a change needs a migration that
// empties `search_segment` and `search_slice`, which are then rebuilt.

import ipaddr from 'ipaddr.js';
import type { AddressRange } from '../filters/address.js';
import type { Condition, Filter } from '../filters/condition.js';
import type { StoredEvent } from '../stored-event.js';

export const SEARCH_BITS = 4096;

const FIELDS = ['action', 'projectId', 'userId', 'resourceType', 'resourceId', 'status'] as const;
/** A value gets this many bits, so that sharing one with a frequent value does no harm. */
const VALUE_BITS = 3;
/** Each bit costs a read per segment, and after this many there is little left to rule out. */
const WORD_BITS = 8;
const MAX_ALTERNATIVES = 32;
const MAX_FILTER_BITS = 200;
const SPACE = 32;

export type Searchable = Pick<StoredEvent, (typeof FIELDS)[number] | 'search' | 'ip' | 'address'>;

/** Every match has all the bits of at least one alternative. */
export type Requirement = number[][];

type SetBit = (bit: number) => void;

export function setEventBits(event: Searchable, set: SetBit): void {
  setTextBits(event.search, set);
  for (const field of FIELDS) {
    const value = event[field];
    if (value !== null) setValueBits(field, value, set);
  }
  if (event.address === null || event.ip === null) return;
  const bytes = ipaddr.parse(event.ip).toByteArray();
  for (let length = 1; length <= bytes.length; length++) setValueBits('ip', bytes.slice(0, length).join(), set);
}

/** Leaves out what the bits cannot narrow, so the events found must still be checked against the filter. */
export function requirementsOf(filter: Filter): Requirement[] {
  const requirements: Requirement[] = [];
  let bits = 0;
  for (const alternatives of filter.map(alternativesOf)) {
    if (alternatives.length === 0 || alternatives.some((alternative) => alternative.length === 0)) continue;
    if (alternatives.length > MAX_ALTERNATIVES || bits >= MAX_FILTER_BITS) continue;
    bits += alternatives.flat().length;
    requirements.push(alternatives);
  }
  return requirements;
}

function alternativesOf(condition: Condition): Requirement {
  const valueBits = (field: string, value: string) => bitsOf((set) => setValueBits(field, value, set));
  switch (condition.kind) {
    case 'oneOf':
      return condition.values.map((value) => valueBits(condition.field, value));
    case 'address':
      return condition.ranges.flatMap(prefixesOf).map((prefix) => (prefix ? valueBits('ip', prefix) : []));
    case 'word': {
      const bits = bitsOf((set) => setTextBits(condition.word, set));
      const step = Math.max(1, (bits.length - 1) / (WORD_BITS - 1));
      return [Array.from({ length: Math.min(bits.length, WORD_BITS) }, (_, at) => bits[Math.round(at * step)] ?? 0)];
    }
    default:
      return [];
  }
}

/** The whole-byte prefixes that cover a range: exactly if a few do, and else the one around it. */
function prefixesOf({ first, last }: AddressRange): string[] {
  const [low, high] = [ipaddr.parse(first).toByteArray(), ipaddr.parse(last).toByteArray()];
  const shared = low.findIndex((byte, at) => byte !== high[at]);
  if (shared < 0) return [low.join()];
  const [from = 0, to = 0] = [low[shared], high[shared]];
  const prefix = low.slice(0, shared);
  if (to - from >= MAX_ALTERNATIVES / 2) return [prefix.join()];
  return Array.from({ length: to - from + 1 }, (_, at) => [...prefix, from + at].join());
}

/** Trigrams within words; and on its own each character but ASCII letters and digits, since 京 or % is a query too. */
function setTextBits(text: string, set: SetBit): void {
  let [first, second] = [SPACE, SPACE];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code !== SPACE) {
      if (first !== SPACE && second !== SPACE) set(bitOf(Math.imul(first, 0x9e3779b1) ^ ((second << 16) | code)));
      if (!((code >= 97 && code <= 122) || (code >= 48 && code <= 57))) set(bitOf(code));
    }
    first = second;
    second = code;
  }
}

function setValueBits(field: string, value: string, set: SetBit): void {
  const hash = fnv(value, fnv(field, 0x811c9dc5));
  for (let count = 0; count < VALUE_BITS; count++) set(bitOf(hash + Math.imul(count, 0x9e3779b1)));
}

function fnv(text: string, start: number): number {
  let hash = start;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash;
}

/** MurmurHash3's finaliser. */
function bitOf(hash: number): number {
  const once = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) & (SEARCH_BITS - 1);
}

function bitsOf(apply: (set: SetBit) => void): number[] {
  const bits = new Set<number>();
  apply((bit) => bits.add(bit));
  return [...bits];
}
