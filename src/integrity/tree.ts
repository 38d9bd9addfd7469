// The shape of an RFC 6962 tree: which subtrees a proof consists of, and how to hash one from those that are known.

import { hashChildren } from './hashes.js';

/** The leaves from `start` up to but without `end`. */
export type Span = readonly [start: number, end: number];

/** Where a span of two or more leaves divides. Shifts would overflow at 2^31, so sizes are doubled instead. */
function middleOf([start, end]: Span): number {
  let width = 1;
  while (width * 2 < end - start) width *= 2;
  return start + width;
}

/** The subtrees whose hashes prove that leaf `index` is in the tree of `size` leaves, from the leaf upwards. */
export function inclusionPath(index: number, size: number): Span[] {
  const path: Span[] = [];
  for (let [start, end] = [0, size]; end - start > 1; ) {
    const middle = middleOf([start, end]);
    path.unshift(index < middle ? [middle, end] : [start, middle]);
    if (index < middle) end = middle;
    else start = middle;
  }
  return path;
}

/** The root that the hashes of an inclusion path lead to. Undefined if they cannot be the path of that leaf. */
export function rootFromPath(index: number, size: number, leaf: Buffer, hashes: readonly Buffer[]): Buffer | undefined {
  const isOnLeft = inclusionPath(index, size).map(([start]) => start < index);
  if (index < 0 || index >= size || hashes.length !== isOnLeft.length) return undefined;
  if (hashes.some(({ length }) => length !== leaf.length)) return undefined;
  return hashes.reduce(
    (below, hash, at) => (isOnLeft[at] ? hashChildren(hash, below) : hashChildren(below, hash)),
    leaf,
  );
}

/** The subtrees whose hashes prove that the tree of `toSize` leaves extends that of `fromSize`. */
export function consistencyPath(fromSize: number, toSize: number): Span[] {
  if (fromSize === 0) return [];
  const path: Span[] = [];
  let [start, end] = [0, toSize];
  while (end > fromSize) {
    const middle = middleOf([start, end]);
    path.unshift(fromSize <= middle ? [middle, end] : [start, middle]);
    if (fromSize <= middle) end = middle;
    else start = middle;
  }
  // A subtree that starts at 0 is the old root, which the verifier has.
  return start === 0 ? path : [[start, end], ...path];
}

/** The fewest complete subtrees that cover a span, given that those below `lowestLevel` exist only as leaves. */
export function coverOf([start, end]: Span, lowestLevel: number): { level: number; index: number }[] {
  const cover = [];
  for (let at = start; at < end; ) {
    let level = 0;
    while (at % 2 ** (level + 1) === 0 && at + 2 ** (level + 1) <= end) level++;
    if (level < lowestLevel) level = 0;
    cover.push({ level, index: at / 2 ** level });
    at += 2 ** level;
  }
  return cover;
}

/** Some of a tree's hashes, from which those above them follow. */
export class PartialTree {
  readonly #known = new Map<string, Buffer>();

  set(level: number, index: number, hash: Buffer): void {
    this.#known.set(`${index * 2 ** level} ${(index + 1) * 2 ** level}`, hash);
  }

  /** Undefined if a hash that it needs is missing. */
  hash([start, end]: Span): Buffer | undefined {
    const known = this.#known.get(`${start} ${end}`);
    if (known || end - start <= 1) return known;
    const middle = middleOf([start, end]);
    const left = this.hash([start, middle]);
    const right = left && this.hash([middle, end]);
    return left && right && hashChildren(left, right);
  }
}
