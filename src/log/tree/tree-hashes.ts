import { type Sql, textArray } from '../../db/sql.js';
import { AuditlineError } from '../../foundation/errors.js';
import type { TreeNode } from '../../integrity/frontier.js';
import { coverOf, PartialTree, type Span } from '../../integrity/tree.js';
import { LOWEST_STORED_LEVEL } from '../appending/numbering.js';

// One statement, so that a leaf is found even while a purge moves it from one table to the other.
const SELECT = `
  SELECT wanted.level::integer, wanted.index::bigint, CASE wanted.level
    WHEN '0' THEN coalesce(
      (SELECT leaf_hash FROM audit_event WHERE platform_id = $1 AND sequence = wanted.index::bigint + 1 LIMIT 1),
      (SELECT leaf_hash FROM purged_leaf WHERE platform_id = $1 AND sequence = wanted.index::bigint + 1 LIMIT 1))
    ELSE (SELECT hash FROM tree_node
      WHERE platform_id = $1 AND level = wanted.level::integer AND index = wanted.index::bigint LIMIT 1)
    END AS hash
  FROM unnest($2::text[], $3::text[]) wanted (level, index)`;

/** The stored hashes that make up the spans: a number of index probes that is logarithmic in the size of the log. */
export async function readTree(sql: Sql, platformId: string, spans: readonly Span[]): Promise<PartialTree> {
  const wanted = spans.flatMap((span) => coverOf(span, LOWEST_STORED_LEVEL));
  const rows = await sql.query<Omit<TreeNode, 'hash'> & { hash: Buffer | null }>(SELECT, [
    platformId,
    textArray(wanted.map(({ level }) => String(level))),
    textArray(wanted.map(({ index }) => String(index))),
  ]);
  const tree = new PartialTree();
  for (const { level, index, hash } of rows) if (hash) tree.set(level, index, hash);
  return tree;
}

/** The hash of each span, for a proof. */
export async function readHashes(sql: Sql, platformId: string, spans: readonly Span[]): Promise<Buffer[]> {
  const tree = await readTree(sql, platformId, spans);
  return spans.map((span) => {
    const hash = tree.hash(span);
    if (!hash) throw missingHash();
    return hash;
  });
}

export function missingHash(): Error {
  return new AuditlineError('CONFLICT', 'The stored log lacks a hash that this proof needs. Run "auditline verify".');
}
