import { byteaArray, type Sql, textArray } from '../../db/sql.js';
import { type Head, lockHead } from '../head.js';
import { findRepeats } from '../lookup.js';
import type { StoredEvent } from '../stored-event.js';
import { COLUMNS, type Column, ENVELOPE_COLUMNS } from './columns.js';
import type { BareDraft } from './draft.js';
import { type AppendResult, numberDrafts } from './numbering.js';

/** Selected by every append, it overrides a server that commits without waiting for the disk. */
export const WAIT_FOR_DISK = `CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END`;

// One statement, so it commits in a single round trip when it stands alone. It stores nothing unless the head is
// still the one that the sequences and hashes were computed from. Set-returning functions in a select list advance
// together without being materialised.
const insertOf = (columns: Column[], alsoSet: string) => `
  WITH head AS (
    UPDATE log_head SET size = $4, frontier = $5${alsoSet}
    WHERE platform_id = $1 AND size = $2 AND frontier = $3 RETURNING size
  ), nodes AS (
    INSERT INTO tree_node (platform_id, level, index, hash)
    SELECT $1, unnest($6::text[])::integer, unnest($7::text[])::bigint, unnest($8::bytea[]) FROM head
  ), events AS (
    INSERT INTO audit_event (platform_id, received, sequence, salt, leaf_hash, ${columns.map(([name]) => name).join(', ')})
    SELECT $1, $9::text::timestamptz, generate_series($2::bigint + 1, $4::bigint), unnest($10::bytea[]), unnest($11::bytea[]),
      ${columns.map(([, type], index) => `unnest($${index + 12}::text[])::${type}`).join(', ')}
    FROM head
  )
  SELECT ${WAIT_FOR_DISK} FROM head`;

const statement = (name: string, columns: Column[], alsoSet = '') => ({
  name,
  columns,
  text: insertOf(columns, alsoSet),
});
/** A group of version 1 events does not pay for the columns that it leaves empty. */
const NARROW = statement('append', COLUMNS);
const WIDE = statement('append-wide', [...COLUMNS, ...ENVELOPE_COLUMNS], ', uses_envelope = true');

/**
 * Appends after a head that was read earlier, without locking it first.
 * Resolves to undefined if the head has moved, and rejects with a unique violation if an id is already stored.
 */
export function appendAfter(
  sql: Sql,
  platformId: string,
  before: Head,
  drafts: readonly BareDraft[],
): Promise<AppendResult | undefined> {
  return insertNew(sql, platformId, before, drafts, []);
}

/** Appends inside the caller's transaction. Once it has committed, the caller sends the `LOG_GREW` signal. */
export async function appendLocked(sql: Sql, platformId: string, drafts: readonly BareDraft[]): Promise<AppendResult> {
  const before = await lockHead(sql, platformId);
  const stored = await findRepeats(sql, platformId, drafts);
  const result = await insertNew(sql, platformId, before, drafts, stored);
  if (!result) throw new Error('The head of the log moved while it was locked.');
  return result;
}

async function insertNew(
  sql: Sql,
  platformId: string,
  before: Head,
  drafts: readonly BareDraft[],
  stored: readonly StoredEvent[],
): Promise<AppendResult | undefined> {
  const received = new Date();
  const numbered = await numberDrafts(before, drafts, received, stored);
  const { appended, after, fresh, leafHashes, nodes, usesEnvelope } = numbered;
  if (fresh.length === 0) return { appended, before, after: before };

  const { name, columns, text } = usesEnvelope ? WIDE : NARROW;
  const values = [
    platformId,
    before.size,
    before.frontier,
    after.size,
    after.frontier,
    textArray(nodes.map((node) => String(node.level))),
    textArray(nodes.map((node) => String(node.index))),
    byteaArray(nodes.map((node) => node.hash)),
    received.toISOString(),
    byteaArray(fresh.map((draft) => draft.salt)),
    byteaArray(leafHashes),
    ...columns.map(([, , value]) => textArray(fresh.map(value))),
  ];
  const moved = await sql.query(text, values, { name });
  return moved.length > 0 ? { appended, before, after } : undefined;
}
