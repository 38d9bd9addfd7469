import { hash } from 'node:crypto';
import { HASH_BYTES, hashChildren } from './hashes.js';

/** The root of the complete subtree over leaves [index * 2^level, (index + 1) * 2^level). */
export interface TreeNode {
  level: number;
  index: number;
  hash: Buffer;
}

/** The right edge of an RFC 6962 tree: all it takes to add leaves and to compute the root. */
export class Frontier {
  readonly #peaks: Buffer[] = [];
  #size: number;

  constructor(size = 0, bytes: Buffer = Buffer.alloc(0)) {
    this.#size = size;
    for (let at = 0; at < bytes.length; at += HASH_BYTES) this.#peaks.push(bytes.subarray(at, at + HASH_BYTES));
  }

  get size(): number {
    return this.#size;
  }

  /** Adds a leaf, and reports each subtree that it completes. */
  add(leafHash: Buffer, onNode?: (node: TreeNode) => void): void {
    let carried = leafHash;
    let level = 0;
    for (let index = this.#size++; index % 2 === 1; ) {
      const left = this.#peaks.pop();
      if (!left) throw new Error('The stored tree head has fewer hashes than its size needs.');
      carried = hashChildren(left, carried);
      index = (index - 1) / 2;
      level++;
      onNode?.({ level, index, hash: carried });
    }
    this.#peaks.push(carried);
  }

  root(): Buffer {
    if (this.#peaks.length === 0) return hash('sha256', '', 'buffer');
    return this.#peaks.reduceRight((right, left) => hashChildren(left, right));
  }

  toBytes(): Buffer {
    return Buffer.concat(this.#peaks);
  }
}
