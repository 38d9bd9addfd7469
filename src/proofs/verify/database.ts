import type { Sql } from '../../db/sql.js';
import { parseCheckpoint } from '../../integrity/checkpoint.js';
import type { Frontier, TreeNode } from '../../integrity/frontier.js';
import { HASH_BYTES } from '../../integrity/hashes.js';
import { coverOf } from '../../integrity/tree.js';
import { LOWEST_STORED_LEVEL } from '../../log/appending/numbering.js';
import type { Head } from '../../log/head.js';
import { findBySequences } from '../../log/lookup.js';
import { readSignedHead } from '../../log/tree/signed-head.js';
import { readRemovalRecords, readStoredPages, readStrays, type StoredPage } from '../../log/tree/stored-log.js';
import { isLogId } from '../log-folder.js';
import { Fault, type Watch } from './fault.js';
import { type Anchor, LogWalk, type VerifiedLog } from './log-walk.js';
import { PolicyCheck } from './policy-check.js';
import { checkRow } from './row-check.js';

export interface DatabaseCheck extends Watch {
  platformId: string;
  publicKeys: readonly Buffer[];
  anchors: readonly Anchor[];
  /** The log ids that the checkpoint folder marks as ended. */
  ended?: readonly string[];
}

const MISSING = 'missing, and no purge is recorded for it. It was deleted.';

/** Verifies the log up to where it ended at the start, while writes, purges and erasures go on. Throws a Fault. */
export async function verifyDatabase(sql: Sql, check: DatabaseCheck): Promise<VerifiedLog> {
  const { platformId, signal, onProgress } = check;
  const head = await readSignedHead(sql, platformId);
  if (!isLogId(head.logId)) throw new Fault(null, 'The log id is not one that the service gives. It was edited.');
  if (check.ended?.includes(head.logId)) {
    throw new Fault(
      null,
      'The checkpoint folder marks this log as ended. Its id was changed, or the database was restored from a backup.',
    );
  }
  const policy = new PolicyCheck();
  const walk = new LogWalk(platformId, check.publicKeys, [...check.anchors, ...storedAnchor(head.note)]);
  const strays = await readStrays(sql, platformId);
  if (strays.row !== null && strays.row < 1) throw new Fault(strays.row, 'a row was inserted before the first event.');

  for await (const record of readRemovalRecords(sql, platformId, head.size)) walk.removals.admit(record);
  for await (const page of readStoredPages(sql, platformId, head.size)) {
    signal?.throwIfAborted();
    // What was purged or erased since the start names a record past the end of this walk.
    const later = new Set(page.rows.map((row) => row.purgedBy ?? row.erasedBy ?? 0));
    for (const sequence of later) {
      if (sequence <= head.size || walk.removals.has(sequence)) continue;
      for (const record of await findBySequences(sql, platformId, [sequence])) walk.removals.admit(record, page.after);
    }
    checkPage(walk, policy, page, head);
    onProgress?.(page.through, head.size);
  }

  checkHead(walk.frontier, head);
  if (strays.row !== null) {
    throw new Fault(
      strays.row,
      `it lies past the head of the log, at ${head.size}. It was inserted, or the head moved.`,
    );
  }
  const verified = walk.finish('The end of the log was cut off, or the database was restored from a backup.');
  if (strays.node !== null) throw new Fault(strays.node, 'a tree node that starts here belongs to no part of the log.');
  policy.finish();
  return verified;
}

function storedAnchor(note: string | null): Anchor[] {
  if (note === null) return [];
  const checkpoint = parseCheckpoint(note);
  if (!checkpoint) throw new Fault(null, 'The last checkpoint in the database is damaged.');
  return [{ checkpoint, name: 'the last checkpoint in the database', inDatabase: true }];
}

function checkPage(walk: LogWalk, policy: PolicyCheck, { rows, nodes, through }: StoredPage, head: Head): void {
  const stored = new Map(nodes.map(({ level, index, hash }) => [`${level} ${index}`, hash]));
  const checkNode = (node: TreeNode) => {
    if (node.level >= LOWEST_STORED_LEVEL && !stored.get(`${node.level} ${node.index}`)?.equals(node.hash)) {
      throw subtreeFault(node, 'their tree node');
    }
  };
  for (const row of rows) {
    if (row.sequence > walk.next) break;
    if (row.sequence < walk.next) throw new Fault(row.sequence, 'two rows have this sequence. One was inserted.');
    walk.add(checkRow(row), checkNode);
    policy.visit(row);
    if (row.sequence === head.size) checkHead(walk.frontier, head);
    walk.checkAnchors();
  }
  if (walk.next <= through) throw new Fault(walk.next, MISSING);
}

function checkHead(frontier: Frontier, head: Head): void {
  const computed = frontier.toBytes();
  if (head.size === frontier.size && computed.equals(head.frontier)) return;
  const peakOf = (bytes: Buffer, at: number) => bytes.subarray(at * HASH_BYTES, (at + 1) * HASH_BYTES);
  const peak = coverOf([0, head.size], 0).find((_, at) => !peakOf(computed, at).equals(peakOf(head.frontier, at)));
  throw peak ? subtreeFault(peak, 'the head of the log') : new Fault(null, 'The head of the log is damaged.');
}

function subtreeFault({ level, index }: Omit<TreeNode, 'hash'>, stored: string): Fault {
  const problem = `the leaves do not hash to ${stored}. An event was changed together with its leaf hash, or the stored tree was.`;
  return new Fault(index * 2 ** level + 1, problem, (index + 1) * 2 ** level);
}
