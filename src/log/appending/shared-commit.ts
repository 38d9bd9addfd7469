// Commits a few events each for many platforms in one statement. A statement and its commit cost ten times what an
// event does, and with one event to a platform there is nothing else to share them with.
import { byteaArray, type Sql, textArray } from '../../db/sql.js';
import { hasCode } from '../../foundation/errors.js';
import type { Head } from '../head.js';
import { WAIT_FOR_DISK } from './append.js';
import { COLUMNS, ENVELOPE_COLUMNS } from './columns.js';
import type { BareDraft } from './draft.js';
import { type AppendResult, numberDrafts } from './numbering.js';

/** These bound how long platforms wait for each other. */
const MAX_EVENTS = 8;
const MAX_BYTES = 16 * 1024;
const MAX_PLATFORMS = 128;

const ALL_COLUMNS = [...COLUMNS, ...ENVELOPE_COLUMNS];

// It passes over a platform whose head is locked or has moved, so none can hold up the others.
const INSERT = `
  WITH head AS (
    UPDATE log_head SET size = new_size::bigint, frontier = new_frontier,
      uses_envelope = CASE WHEN envelope::boolean THEN true ELSE uses_envelope END
    FROM unnest($1::text[], $2::text[], $3::bytea[], $4::text[], $5::bytea[], $6::text[])
      wanted (id, old_size, old_frontier, new_size, new_frontier, envelope)
    CROSS JOIN LATERAL (
      SELECT FROM log_head WHERE platform_id = id AND size = old_size::bigint AND frontier = old_frontier
      FOR NO KEY UPDATE SKIP LOCKED) free
    WHERE platform_id = id AND platform_id = ANY($1::text[]) RETURNING platform_id
  ), nodes AS (
    INSERT INTO tree_node (platform_id, level, index, hash)
    SELECT id, level::integer, index::bigint, hash
    FROM unnest($7::text[], $8::text[], $9::text[], $10::bytea[]) node (id, level, index, hash)
    WHERE id IN (SELECT platform_id FROM head)
  ), events AS (
    INSERT INTO audit_event (platform_id, received, sequence, salt, leaf_hash, ${ALL_COLUMNS.map(([name]) => name).join(', ')})
    SELECT * FROM (
      SELECT unnest($11::text[]) AS owner, $12::text::timestamptz, unnest($13::text[])::bigint, unnest($14::bytea[]),
        unnest($15::bytea[]), ${ALL_COLUMNS.map(([, type], at) => `unnest($${at + 16}::text[])::${type}`).join(', ')}) event
    WHERE owner IN (SELECT platform_id FROM head)
  )
  SELECT platform_id AS id, ${WAIT_FOR_DISK} FROM head`;

interface Waiting {
  platformId: string;
  before: Head;
  drafts: readonly BareDraft[];
  settle(result: AppendResult | undefined): void;
  fail(error: unknown): void;
}

export class SharedCommit {
  readonly #waiting: Waiting[] = [];
  #isRunning = false;

  constructor(private readonly sql: Sql) {}

  takes(drafts: readonly BareDraft[]): boolean {
    if (drafts.length > MAX_EVENTS) return false;
    return drafts.reduce((bytes, { size }) => bytes + size, 0) <= MAX_BYTES;
  }

  /** Undefined if nothing was stored, for a reason that the platform's own transaction will meet or get past. */
  append(platformId: string, before: Head, drafts: readonly BareDraft[]): Promise<AppendResult | undefined> {
    return new Promise((settle, fail) => {
      this.#waiting.push({ platformId, before, drafts, settle, fail });
      if (!this.#isRunning) void this.#drain();
    });
  }

  async #drain(): Promise<void> {
    this.#isRunning = true;
    while (this.#waiting.length > 0) {
      const group = this.#waiting.splice(0, MAX_PLATFORMS);
      try {
        const results = await insertAll(this.sql, group);
        for (const { platformId, settle } of group) settle(results.get(platformId));
      } catch (error) {
        // After an outage it may have committed, and those who waited behind it would each wait for it again.
        if (hasCode(error, 'UNAVAILABLE')) for (const { fail } of [...group, ...this.#waiting.splice(0)]) fail(error);
        else for (const { settle } of group) settle(undefined);
      }
    }
    this.#isRunning = false;
  }
}

async function insertAll(sql: Sql, group: readonly Waiting[]): Promise<Map<string, AppendResult>> {
  const received = new Date();
  const logs = await Promise.all(
    group.map(async ({ platformId: id, before, drafts }) => ({
      id,
      ...(await numberDrafts(before, drafts, received)),
    })),
  );
  const nodes = logs.flatMap(({ id, nodes }) => nodes.map((node) => ({ id, ...node })));
  const drafts = logs.flatMap(({ fresh }) => fresh);
  const texts = (values: (string | number | boolean)[]) => textArray(values.map(String));
  const values = [
    texts(logs.map(({ id }) => id)),
    texts(logs.map(({ before }) => before.size)),
    byteaArray(logs.map(({ before }) => before.frontier)),
    texts(logs.map(({ after }) => after.size)),
    byteaArray(logs.map(({ after }) => after.frontier)),
    texts(logs.map(({ usesEnvelope }) => usesEnvelope)),
    texts(nodes.map(({ id }) => id)),
    texts(nodes.map(({ level }) => level)),
    texts(nodes.map(({ index }) => index)),
    byteaArray(nodes.map(({ hash }) => hash)),
    texts(logs.flatMap(({ id, fresh }) => fresh.map(() => id))),
    received.toISOString(),
    texts(logs.flatMap(({ before, fresh }) => fresh.map((_, at) => before.size + at + 1))),
    byteaArray(drafts.map(({ salt }) => salt)),
    byteaArray(logs.flatMap(({ leafHashes }) => leafHashes)),
    ...ALL_COLUMNS.map(([, , value]) => textArray(drafts.map(value))),
  ];
  const moved = new Set(
    (await sql.query<{ id: string }>(INSERT, values, { name: 'append-shared' })).map(({ id }) => id),
  );
  return new Map(logs.filter(({ id }) => moved.has(id)).map((log) => [log.id, log]));
}
