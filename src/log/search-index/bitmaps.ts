// Sets of a segment's events, with one bit for each place in it, highest bit first as in PostgreSQL's bit strings.
import type { Parameters } from '../../db/sql.js';

/** A bitmap is then 1 kB, small enough to stay in its row. */
export const SEGMENT_EVENTS = 8192;
export const BITMAP_BYTES = SEGMENT_EVENTS / 8;

export type Bitmap = Uint8Array;

export const NONE: Readonly<Bitmap> = new Uint8Array(BITMAP_BYTES);
export const ALL: Readonly<Bitmap> = NONE.map(() => 0xff);

export function segmentOf(sequence: number): number {
  return Math.floor((sequence - 1) / SEGMENT_EVENTS);
}

export function setBit(bits: Bitmap, place: number): void {
  bits[place >> 3] = (bits[place >> 3] ?? 0) | (0x80 >> (place & 7));
}

export function hasBit(bits: Bitmap, place: number): boolean {
  return ((bits[place >> 3] ?? 0) & (0x80 >> (place & 7))) !== 0;
}

export function bitmapOf(places: Iterable<number>): Bitmap {
  const bits = new Uint8Array(BITMAP_BYTES);
  for (const place of places) setBit(bits, place);
  return bits;
}

export function placesFrom(start: number): Bitmap {
  if (start >= SEGMENT_EVENTS) return NONE;
  const bits = new Uint8Array(BITMAP_BYTES).fill(0xff, start >> 3);
  bits[start >> 3] = 0xff >> (start & 7);
  return bits;
}

export function placesOf(bits: Bitmap): number[] {
  const places: number[] = [];
  for (let at = 0; at < bits.length && bits !== NONE; at++) {
    for (let byte = bits[at] ?? 0, place = at * 8; byte !== 0; byte = (byte << 1) & 0xff, place++) {
      if (byte & 0x80) places.push(place);
    }
  }
  return places;
}

// Most bitmaps of a search are NONE or ALL, and these three then cost nothing.

export function and(a: Bitmap, b: Bitmap): Bitmap {
  if (a === NONE || b === ALL) return a;
  if (b === NONE || a === ALL) return b;
  const both = new Uint8Array(BITMAP_BYTES);
  for (let at = 0; at < BITMAP_BYTES; at++) both[at] = (a[at] ?? 0) & (b[at] ?? 0);
  return both;
}

export function or(a: Bitmap, b: Bitmap): Bitmap {
  if (a === ALL || b === NONE) return a;
  if (b === ALL || a === NONE) return b;
  const either = new Uint8Array(BITMAP_BYTES);
  for (let at = 0; at < BITMAP_BYTES; at++) either[at] = (a[at] ?? 0) | (b[at] ?? 0);
  return either;
}

export function not(bits: Bitmap): Bitmap {
  if (bits === ALL || bits === NONE) return bits === ALL ? NONE : ALL;
  const others = new Uint8Array(BITMAP_BYTES);
  for (let at = 0; at < BITMAP_BYTES; at++) others[at] = ~(bits[at] ?? 0);
  return others;
}

/** The binary form of a bit string starts with the number of bits. */
export const BITS_HEADER = 4;

export function bitsSql(bits: Uint8Array, parameters: Parameters): string {
  const binary = Buffer.alloc(BITS_HEADER + bits.length);
  binary.set(bits, binary.writeInt32BE(bits.length * 8));
  return parameters.add(binary, 'varbit');
}

/** Whether the row of `audit_event` is in its segment's bitmap. A segment without one counts as `others`. */
export function memberSql(bitmaps: ReadonlyMap<number, Bitmap>, others: boolean, parameters: Parameters): string {
  if (bitmaps.size === 0) return String(others);
  const segments = [...bitmaps.keys()].sort((a, b) => a - b);
  const [first = 0, last = 0] = [segments[0], segments.at(-1)];
  const joined = new Uint8Array((last - first + 1) * BITMAP_BYTES).fill(others ? 0xff : 0);
  for (const [segment, bits] of bitmaps) joined.set(bits, (segment - first) * BITMAP_BYTES);
  const place = `(sequence - ${parameters.add(first * SEGMENT_EVENTS + 1, 'bigint')})`;
  return `CASE WHEN ${place} BETWEEN 0 AND ${joined.length * 8 - 1}
    THEN get_bit(${bitsSql(joined, parameters)}, ${place}::integer) = 1 ELSE ${others} END`;
}
