import { type Checkpoint, isCheckpointBy, type TreeHead } from '../../integrity/checkpoint.js';
import { Frontier, type TreeNode } from '../../integrity/frontier.js';
import { Fault } from './fault.js';
import { type Claims, Removals } from './removals.js';

export interface Anchor {
  checkpoint: Checkpoint;
  /** How messages call it. */
  name: string;
  /** Whoever can rewrite the log can also take such a checkpoint away. */
  inDatabase?: boolean;
}

export interface VerifiedLog extends TreeHead {
  platformId: string;
  purged: number;
  erased: number;
  /** A signed checkpoint vouches for the events up to here. Later ones only agree with their own hashes. */
  signedThrough: number;
  /** How far a checkpoint that is kept outside the database vouches for it. 0 if none does. */
  outsideThrough: number;
}

/** Rebuilds a tree leaf by leaf, wherever the leaves come from, and holds it to checkpoints and removal records. */
export class LogWalk {
  readonly removals: Removals;
  /** The smallest last. */
  readonly #anchors: Anchor[];
  #signedThrough = 0;
  #outsideThrough = 0;
  #purged = 0;
  #erased = 0;

  constructor(
    private readonly platformId: string,
    publicKeys: readonly Buffer[],
    anchors: readonly Anchor[],
    readonly frontier = new Frontier(),
  ) {
    const unsigned = anchors.find(({ checkpoint }) => !publicKeys.some((key) => isCheckpointBy(key, checkpoint)));
    if (unsigned) {
      throw new Fault(null, `The signature on ${unsigned.name} is not valid. It was changed, or another key made it.`);
    }
    this.removals = new Removals(publicKeys);
    this.#anchors = anchors.toSorted((a, b) => b.checkpoint.size - a.checkpoint.size);
    this.checkAnchors();
  }

  get next(): number {
    return this.frontier.size + 1;
  }

  add(leaf: Claims, onNode?: (node: TreeNode) => void): void {
    this.removals.visit(leaf);
    if (leaf.purgedBy != null) this.#purged++;
    if (leaf.erasedBy != null) this.#erased++;
    this.frontier.add(leaf.leafHash, onNode);
  }

  /** Call after each leaf, once any check that could name a narrower place has passed. */
  checkAnchors(): void {
    const { size } = this.frontier;
    for (let anchor = this.#anchors.at(-1); anchor?.checkpoint.size === size; anchor = this.#anchors.at(-1)) {
      if (!anchor.checkpoint.root.equals(this.frontier.root())) {
        const problem = `this is not the history that ${anchor.name} signs. It was rewritten.`;
        throw new Fault(this.#signedThrough < size ? this.#signedThrough + 1 : 1, problem, size);
      }
      this.#signedThrough = size;
      if (!anchor.inDatabase) this.#outsideThrough = size;
      this.#anchors.pop();
    }
  }

  /** `cause` says how a log can come to be shorter than a checkpoint. */
  finish(cause: string): VerifiedLog {
    const { size } = this.frontier;
    const [longest] = this.#anchors;
    if (longest) {
      throw new Fault(size + 1, `missing, though ${longest.name} covers ${longest.checkpoint.size} events. ${cause}`);
    }
    return {
      platformId: this.platformId,
      size,
      root: this.frontier.root(),
      purged: this.#purged,
      erased: this.#erased,
      signedThrough: this.#signedThrough,
      outsideThrough: this.#outsideThrough,
    };
  }
}
