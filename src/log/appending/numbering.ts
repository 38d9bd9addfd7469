// Gives drafts their places in a log, and hashes them into its tree.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Frontier, type TreeNode } from '../../integrity/frontier.js';
import { hashLeaf } from '../../integrity/hashes.js';
import { leafText, leafVersion } from '../../integrity/leaf.js';
import type { Head } from '../head.js';
import type { StoredEvent } from '../stored-event.js';
import type { BareDraft } from './draft.js';

/** Subtrees of fewer than 2^4 leaves are not stored: recomputing one is cheaper than keeping a row per event. */
export const LOWEST_STORED_LEVEL = 4;

/** Events hashed in one turn of the event loop, which other platforms' requests wait for. */
const STEP_EVENTS = 128;

export interface Appended {
  /** For a repeated id, the event that was stored first. */
  event: StoredEvent;
  duplicate: boolean;
}

export interface AppendResult {
  /** One per draft, in order. */
  appended: Appended[];
  before: Head;
  after: Head;
}

/** What an append has to store. */
export interface Numbered extends AppendResult {
  /** The drafts that are no repeats, each with its leaf hash. */
  fresh: BareDraft[];
  leafHashes: Buffer[];
  nodes: TreeNode[];
  usesEnvelope: boolean;
}

export async function numberDrafts(
  before: Head,
  drafts: readonly BareDraft[],
  received: Date,
  stored: readonly StoredEvent[] = [],
): Promise<Numbered> {
  const known = new Map(stored.map((event) => [event.id, event]));
  const frontier = new Frontier(before.size, before.frontier);
  const fresh: BareDraft[] = [];
  const leafHashes: Buffer[] = [];
  const nodes: TreeNode[] = [];
  const keepNode = (node: TreeNode) => node.level >= LOWEST_STORED_LEVEL && nodes.push(node);

  function place(draft: BareDraft): Appended {
    const earlier = known.get(draft.content.id);
    if (earlier) return { event: earlier, duplicate: true };
    const event = toStored(draft, frontier.size + 1, received);
    frontier.add(event.leafHash, keepNode);
    known.set(event.id, event);
    fresh.push(draft);
    leafHashes.push(event.leafHash);
    return { event, duplicate: false };
  }

  const appended: Appended[] = [];
  for (const [at, draft] of drafts.entries()) {
    if (at > 0 && at % STEP_EVENTS === 0) await nextTurn();
    appended.push(place(draft));
  }
  const after = { size: frontier.size, frontier: frontier.toBytes() };
  const usesEnvelope = fresh.some(({ content }) => leafVersion(content) > 1);
  return { appended, before, after, fresh, leafHashes, nodes, usesEnvelope };
}

function toStored(draft: BareDraft, sequence: number, received: Date): StoredEvent {
  const { content, search, size, salt, digest } = draft;
  const event = { sequence, received, search, size, salt, detailsDigest: null, erasedBy: null, ...content };
  const hashed = Object.assign(event, { leafHash: hashLeaf(leafText(event, digest)) });
  // Only a repeat of the event has a use for the payload of a bare draft.
  if (!('data' in hashed)) Object.defineProperty(Object.assign(hashed, { [TEXT]: draft.dataText }), 'data', FROM_TEXT);
  return hashed as StoredEvent;
}

const TEXT = Symbol('dataText');
const FROM_TEXT = {
  enumerable: true,
  get(this: { [TEXT]: string }): unknown {
    return JSON.parse(this[TEXT]);
  },
};
