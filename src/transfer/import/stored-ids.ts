import { randomBytes } from 'node:crypto';
import { type Sql, textArray } from '../../db/sql.js';

/** Those of the ids that the log holds. LIMIT keeps it to one index probe for each. */
export async function storedIds(sql: Sql, platformId: string, ids: readonly string[]): Promise<Set<string>> {
  if (ids.length === 0) return new Set();
  const rows = await sql.query<{ id: string }>(
    `SELECT id FROM unnest($2::text[]) wanted (key)
     CROSS JOIN LATERAL (SELECT id FROM audit_event WHERE platform_id = $1 AND id = key LIMIT 1) event`,
    [platformId, textArray(ids)],
  );
  return new Set(rows.map(({ id }) => id));
}

/**
 * The platform's key for the ids of rows, made on first use. It is kept with the log, so that the ids are the same from
 * any machine and under any signing key. A dry run stores none.
 */
export async function rowKeyOf(sql: Sql, platformId: string, dryRun: boolean | undefined): Promise<Buffer> {
  const fresh = randomBytes(32);
  if (!dryRun) {
    await sql.query('INSERT INTO import_key (platform_id, key) VALUES ($1, $2) ON CONFLICT DO NOTHING', [
      platformId,
      fresh,
    ]);
  }
  const [stored] = await sql.query<{ key: Buffer }>('SELECT key FROM import_key WHERE platform_id = $1', [platformId]);
  return stored?.key ?? fresh;
}

export async function hasDerivedIds(sql: Sql, platformId: string): Promise<boolean> {
  const rows = await sql.query(
    `SELECT id FROM audit_event WHERE platform_id = $1 AND id >= 'row-' AND id < 'row.' ORDER BY id LIMIT 1`,
    [platformId],
  );
  return rows.length > 0;
}
