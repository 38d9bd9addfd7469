import type { Sql } from '../../db/sql.js';
import type { TreeHead } from '../../integrity/checkpoint.js';
import { Frontier } from '../../integrity/frontier.js';
import { hashChildren } from '../../integrity/hashes.js';
import { inclusionPath, type Span } from '../../integrity/tree.js';
import { LOWEST_STORED_LEVEL } from '../appending/numbering.js';
import { readTree } from './tree-hashes.js';

const BLOCK = 2 ** LOWEST_STORED_LEVEL;

/**
 * The leaf hashes that provably lie under the root, by sequence. Leaves are proved by the stored node above them, so
 * one that was altered takes up to 15 neighbours out of the answer with it.
 */
export async function readProvenLeaves(
  sql: Sql,
  platformId: string,
  { size, root }: TreeHead,
  sequences: readonly number[],
): Promise<Map<number, Buffer>> {
  const inTree = sequences.filter((sequence) => sequence >= 1 && sequence <= size);
  const blocks = [...new Set(inTree.map((sequence) => sequence - 1 - ((sequence - 1) % BLOCK)))].map((start) => {
    const end = Math.min(start + BLOCK, size);
    const leaves = Array.from({ length: end - start }, (_, at): Span => [start + at, start + at + 1]);
    return { start, leaves, path: inclusionPath(start, size).filter(([from]) => from < start || from >= end) };
  });
  const spans = new Map(blocks.flatMap(({ leaves, path }) => [...leaves, ...path]).map((span) => [`${span}`, span]));
  const tree = await readTree(sql, platformId, [...spans.values()]);

  const proven = new Map<number, Buffer>();
  for (const { start, leaves, path } of blocks) {
    const hashes = leaves.flatMap((span) => tree.hash(span) ?? []);
    const block = new Frontier();
    for (const hash of hashes) block.add(hash);
    const reached = path.reduce<Buffer | undefined>((hash, span) => {
      const sibling = tree.hash(span);
      return hash && sibling && (span[0] < start ? hashChildren(sibling, hash) : hashChildren(hash, sibling));
    }, block.root());
    if (hashes.length < leaves.length || !reached?.equals(root)) continue;
    for (const [at, hash] of hashes.entries()) proven.set(start + at + 1, hash);
  }
  return proven;
}
