import { arrayLiteral, byteaArray, type Sql, textArray } from '../../db/sql.js';
import { Frontier, type TreeNode } from '../../integrity/frontier.js';
import { hashLeaf } from '../../integrity/hashes.js';
import { leafText, leafVersion } from '../../integrity/leaf.js';
import { type Head, lockHead } from '../head.js';
import { findRepeats } from '../lookup.js';
import type { StoredEvent } from '../stored-event.js';
import type { Draft } from './draft.js';

/** Subtrees of fewer than 2^4 leaves are not stored: recomputing one is cheaper than keeping a row per event. */
export const LOWEST_STORED_LEVEL = 4;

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

type Column = [name: string, type: string, value: (draft: Draft) => string | null];

const COLUMNS: Column[] = [
  ['id', 'text', ({ content }) => content.id],
  ['action', 'text', ({ content }) => content.action],
  ['status', 'text', ({ content }) => content.status],
  ['created', 'timestamptz', ({ content }) => content.created.toISOString()],
  ['imported', 'boolean', ({ content }) => String(content.imported)],
  ['project_id', 'text', ({ content }) => content.projectId],
  ['user_id', 'text', ({ content }) => content.userId],
  ['resource_type', 'text', ({ content }) => content.resourceType],
  ['resource_id', 'text', ({ content }) => content.resourceId],
  ['recorded_by', 'text', ({ content }) => content.recordedBy],
  ['recorded_by_name', 'text', ({ content }) => content.recordedByName],
  ['summary', 'text', ({ content }) => content.summary],
  ['description', 'text', ({ content }) => content.description],
  ['project_display_name', 'text', ({ content }) => content.projectDisplayName],
  ['user_email', 'text', ({ content }) => content.userEmail],
  ['user_name', 'text', ({ content }) => content.userName],
  ['ip', 'text', ({ content }) => content.ip],
  ['address', 'inet', ({ content }) => content.address],
  ['user_agent', 'text', ({ content }) => content.userAgent],
  ['resource_name', 'text', ({ content }) => content.resourceName],
  ['data', 'jsonb', (draft) => draft.dataText],
  ['search', 'text', (draft) => draft.search],
  ['size', 'integer', (draft) => String(draft.size)],
];

const ENVELOPE_COLUMNS: Column[] = [
  ['actor_type', 'text', ({ content }) => content.actorType],
  ['request_id', 'text', ({ content }) => content.requestId],
  ['impersonator_id', 'text', ({ content }) => content.impersonatorId],
  ['impersonator_email', 'text', ({ content }) => content.impersonatorEmail],
  ['impersonator_name', 'text', ({ content }) => content.impersonatorName],
  ['target_types', 'text[]', ({ content }) => arrayLiteral(content.targetTypes)],
  ['target_ids', 'text[]', ({ content }) => arrayLiteral(content.targetIds)],
  ['target_names', 'text[]', ({ content }) => arrayLiteral(content.targetNames)],
];

// One statement, so it commits in a single round trip when it stands alone. It stores nothing unless the head is
// still the one that the sequences and hashes were computed from. It overrides a server that commits without waiting
// for the disk. Set-returning functions in a select list advance together without being materialised.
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
  SELECT CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END
  FROM head`;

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
  drafts: readonly Draft[],
): Promise<AppendResult | undefined> {
  return insertNew(sql, platformId, before, drafts, new Map());
}

/** Appends inside the caller's transaction. Once it has committed, the caller sends the `LOG_GREW` signal. */
export async function appendLocked(sql: Sql, platformId: string, drafts: readonly Draft[]): Promise<AppendResult> {
  const before = await lockHead(sql, platformId);
  const stored = await findRepeats(sql, platformId, drafts);
  const result = await insertNew(sql, platformId, before, drafts, new Map(stored.map((event) => [event.id, event])));
  if (!result) throw new Error('The head of the log moved while it was locked.');
  return result;
}

async function insertNew(
  sql: Sql,
  platformId: string,
  before: Head,
  drafts: readonly Draft[],
  known: Map<string, StoredEvent>,
): Promise<AppendResult | undefined> {
  const received = new Date();
  const frontier = new Frontier(before.size, before.frontier);
  const fresh: Draft[] = [];
  const leafHashes: Buffer[] = [];
  const nodes: TreeNode[] = [];
  const keepNode = (node: TreeNode) => node.level >= LOWEST_STORED_LEVEL && nodes.push(node);

  const appended = drafts.map((draft): Appended => {
    const earlier = known.get(draft.content.id);
    if (earlier) return { event: earlier, duplicate: true };
    const event = toStored(draft, frontier.size + 1, received);
    frontier.add(event.leafHash, keepNode);
    known.set(event.id, event);
    fresh.push(draft);
    leafHashes.push(event.leafHash);
    return { event, duplicate: false };
  });
  if (fresh.length === 0) return { appended, before, after: before };

  const after = { size: frontier.size, frontier: frontier.toBytes() };
  const { name, columns, text } = fresh.some(({ content }) => leafVersion(content) > 1) ? WIDE : NARROW;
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

function toStored({ content, search, size, salt, digest }: Draft, sequence: number, received: Date): StoredEvent {
  const event = { sequence, received, search, size, salt, detailsDigest: null, erasedBy: null, ...content };
  return Object.assign(event, { leafHash: hashLeaf(leafText(event, digest)) });
}
