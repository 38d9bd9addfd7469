import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Frontier } from '../../src/integrity/frontier.js';
import { consistencyPath, coverOf, inclusionPath, PartialTree } from '../../src/integrity/tree.js';
import { consistencyOf, inclusionOf, rootOf, sha256 } from './reference.js';

const hex = (hashes: Buffer[]) => hashes.map((hash) => hash.toString('hex'));
const leavesOf = (count: number) => Array.from({ length: count }, (_, index) => sha256(String(index)));

// The test data of Certificate Transparency, as transparency-dev/merkle has it.
const KNOWN = ['', '00', '10', '2021', '3031', '40414243', '5051525354555657', '606162636465666768696a6b6c6d6e6f'].map(
  (leaf) => sha256(Buffer.from(`00${leaf}`, 'hex')),
);

/** Answers from the leaves and from the nodes that appending reported, as the database does. */
function prove(leaves: Buffer[], path) {
  const nodes = new Map(leaves.map((hash, index) => [`0 ${index}`, hash]));
  const frontier = new Frontier();
  for (const leaf of leaves) frontier.add(leaf, ({ level, index, hash }) => nodes.set(`${level} ${index}`, hash));
  const tree = new PartialTree();
  for (const { level, index } of path.flatMap((span) => coverOf(span, 4))) {
    tree.set(level, index, nodes.get(`${level} ${index}`));
  }
  return hex(path.map((span) => tree.hash(span)));
}

test('roots and proofs are those of the published vectors', () => {
  const frontier = new Frontier();
  const roots = hex([
    frontier.root(),
    ...KNOWN.map((leaf) => {
      frontier.add(leaf);
      return frontier.root();
    }),
  ]);
  expect([roots[0], roots[7], roots[8]]).toEqual([
    'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855',
    'ddb89be403809e325750d3d263cd78929c2942b7942a34b77e122c9594a74c8c',
    '5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328',
  ]);
  expect(prove(KNOWN, inclusionPath(0, 8))).toEqual([
    '96a296d224f285c67bee93c30f8a309157f0daa35dc5b87e410b78630a09cfc7',
    '5f083f0a1a33ca076a95279832580db3e0ef4584bdff1f54c8a360f50de3031e',
    '6b47aaf29ee3c2af9af889bc1fb9254dabd31177f16232dd6aab035ca39bf6e4',
  ]);
  expect(prove(KNOWN, consistencyPath(2, 8))).toEqual([
    '5f083f0a1a33ca076a95279832580db3e0ef4584bdff1f54c8a360f50de3031e',
    '6b47aaf29ee3c2af9af889bc1fb9254dabd31177f16232dd6aab035ca39bf6e4',
  ]);
});

const sizeAndPlace = fc.integer({ min: 1, max: 300 }).chain((size) => fc.tuple(fc.constant(size), fc.nat(size - 1)));

test('a frontier that is stored and loaded at any point has the root of the reference tree', () => {
  const property = fc.property(sizeAndPlace, ([size, stored]) => {
    const leaves = leavesOf(size);
    const before = new Frontier();
    for (const leaf of leaves.slice(0, stored)) before.add(leaf);
    const after = new Frontier(stored, before.toBytes());
    for (const leaf of leaves.slice(stored)) after.add(leaf);
    expect(after.root().equals(rootOf(leaves))).toBe(true);
  });
  fc.assert(property, { seed: 1 });
});

test('proofs equal those of the reference tree', () => {
  const property = fc.property(sizeAndPlace, ([size, index]) => {
    const leaves = leavesOf(size);
    expect(prove(leaves, inclusionPath(index, size))).toEqual(hex(inclusionOf(index, leaves)));
    expect(prove(leaves, consistencyPath(index + 1, size))).toEqual(hex(consistencyOf(index + 1, leaves)));
  });
  fc.assert(property, { seed: 2 });
});

test('a proof in a log of a trillion events needs few stored hashes', () => {
  const size = 10 ** 12 + 7;
  for (const path of [inclusionPath(2 ** 35 + 3, size), consistencyPath(2 ** 35 + 3, size)]) {
    expect(path.reduce((leaves, [start, end]) => leaves + end - start, 0)).toBeGreaterThanOrEqual(size - 1);
    expect(path.flatMap((span) => coverOf(span, 4)).length).toBeLessThan(120);
  }
});
