// The stored form of a dictionary. An entry is: a byte for how much of the term before it is repeated, a byte for the
// length of the rest, the rest, the number of places, and the places: as distances from the one before or, if there are
// many, as a bitmap. Numbers take seven bits a byte, lowest first.
import { BITMAP_BYTES, type Bitmap, bitmapOf, or, placesOf, setBit } from './bitmaps.js';
import type { TermRange } from './terms.js';

export interface Entry {
  term: string;
  /** Rising, and at least one. */
  places: number[] | Uint16Array;
}

export interface Block {
  lastTerm: Buffer;
  entries: Buffer;
}

/** Four then share a page. */
const BLOCK_BYTES = 1900;
const MANY_PLACES = 800;
const MAX_ENTRY_BYTES = 260 + 2 * MANY_PLACES;

export function* encodeBlocks(entries: Iterable<Entry>): Generator<Block> {
  const buffer = Buffer.alloc(BLOCK_BYTES + MAX_ENTRY_BYTES);
  let [length, last] = [0, ''];
  const finished = () => ({ lastTerm: Buffer.from(last, 'latin1'), entries: Buffer.from(buffer.subarray(0, length)) });
  for (const entry of entries) {
    let end = writeEntry(buffer, length, last, entry);
    if (end > BLOCK_BYTES && length > 0) {
      yield finished();
      end = writeEntry(buffer, 0, '', entry);
    }
    [length, last] = [end, entry.term];
  }
  if (length > 0) yield finished();
}

function writeEntry(buffer: Buffer, start: number, before: string, { term, places }: Entry): number {
  let [at, shared] = [start, 0];
  const writeNumber = (number: number) => {
    if (number > 127) buffer[at++] = number | 128;
    buffer[at++] = number > 127 ? number >> 7 : number;
  };
  while (shared < before.length && before.charCodeAt(shared) === term.charCodeAt(shared)) shared++;
  buffer[at++] = shared;
  buffer[at++] = term.length - shared;
  for (let index = shared; index < term.length; index++) buffer[at++] = term.charCodeAt(index);
  writeNumber(places.length);
  if (places.length >= MANY_PLACES) {
    buffer.set(bitmapOf(places), at);
    return at + BITMAP_BYTES;
  }
  for (let index = 0; index < places.length; index++) writeNumber((places[index] ?? 0) - (places[index - 1] ?? 0));
  return at;
}

/** Steps through a block. Most entries are only passed, so none becomes an object. */
class Cursor {
  readonly term = Buffer.allocUnsafe(512);
  termLength = 0;
  #at = 0;

  constructor(private readonly block: Buffer) {}

  /** Call `places` before calling this again. */
  nextTerm(): boolean {
    if (this.#at >= this.block.length) return false;
    this.termLength = this.#byte();
    for (let rest = this.#byte(); rest > 0; rest--) this.term[this.termLength++] = this.#byte();
    return true;
  }

  isBefore(other: string): boolean {
    for (let at = 0; at < this.termLength && at < other.length; at++) {
      const difference = (this.term[at] ?? 0) - other.charCodeAt(at);
      if (difference !== 0) return difference < 0;
    }
    return this.termLength < other.length;
  }

  /** Steps over the term's places, and adds them to a bitmap or a list. */
  places(into?: Bitmap | number[]): void {
    const count = this.#number();
    if (count >= MANY_PLACES) {
      const start = this.#at;
      this.#at += BITMAP_BYTES;
      if (Array.isArray(into)) into.push(...placesOf(this.block.subarray(start, this.#at)));
      else into?.set(or(into, this.block.subarray(start, this.#at)));
      return;
    }
    for (let index = 0, place = 0; index < count; index++) {
      place += this.#number();
      if (Array.isArray(into)) into.push(place);
      else if (into) setBit(into, place);
    }
  }

  #byte(): number {
    return this.block[this.#at++] ?? 0;
  }

  #number(): number {
    const low = this.#byte();
    return low < 128 ? low : (low & 127) | (this.#byte() << 7);
  }
}

/** Adds the places of the block's terms in the range to a bitmap, which is asked for only if there are any. */
export function findInBlock(block: Buffer, [from, to]: TermRange, bitmap: () => Bitmap): void {
  for (const cursor = new Cursor(block); cursor.nextTerm(); ) {
    if (cursor.isBefore(from)) cursor.places();
    else if (cursor.isBefore(to)) cursor.places(bitmap());
    else return;
  }
}

export function* decodeBlock(block: Buffer): Generator<Entry> {
  for (const cursor = new Cursor(block); cursor.nextTerm(); ) {
    const places: number[] = [];
    cursor.places(places);
    yield { term: cursor.term.toString('latin1', 0, cursor.termLength), places };
  }
}
