import { DAY_MS } from '../catalog/time.js';
import type { Database } from '../db/database.js';
import { textArray } from '../db/sql.js';
import type { Settings } from '../foundation/settings.js';
import type { Platform } from '../generated/prisma/client.js';
import { NOT_A_RECORD } from '../log/removal/expiry.js';
import { retentionDaysOf } from './retention-policy.js';

interface DueParts {
  database: Database;
  settings: Settings;
}

/** `received` has no index, but rises with the sequence, except where a node's clock was off. */
const FIRST_EVENTS = 100;

// Wider than the purge's own rule: this only spares it the platforms on which it would find nothing.
const DUE = `
  SELECT id FROM unnest($1::text[], $2::text[]::timestamptz[]) policy (id, cutoff)
  WHERE (SELECT created FROM audit_event WHERE platform_id = policy.id AND created < cutoff AND ${NOT_A_RECORD}
         ORDER BY created LIMIT 1) IS NOT NULL
     OR cutoff > (SELECT min(received) FROM (
          SELECT received FROM audit_event WHERE platform_id = policy.id AND ${NOT_A_RECORD}
          ORDER BY sequence LIMIT ${FIRST_EVENTS}) first)`;

// A platform that is being deleted is passed over, and so is the state that a purge elsewhere has just left.
const NOTE_NOTHING_DUE = `
  INSERT INTO purge_state (platform_id, ended)
  SELECT id, $2 FROM platform WHERE id = ANY($1::text[]) ORDER BY id FOR KEY SHARE SKIP LOCKED
  ON CONFLICT (platform_id) DO UPDATE SET ended = excluded.ended, purged = 0
  WHERE purge_state.ended IS NULL OR purge_state.ended < excluded.ended`;

/**
 * Those of the platforms that may have expired events. For the others it notes a purge that found nothing. That takes
 * two statements, however many platforms are idle.
 */
export async function findDuePlatforms(parts: DueParts, platforms: readonly Platform[]): Promise<Set<string>> {
  const { sql } = parts.database;
  const now = new Date();
  const policies = platforms.flatMap((platform) => {
    const days = retentionDaysOf(parts, platform);
    return days === null ? [] : { id: platform.id, cutoff: new Date(now.getTime() - days * DAY_MS).toISOString() };
  });
  if (policies.length === 0) return new Set();
  const ids = policies.map(({ id }) => id);
  const values = [textArray(ids), textArray(policies.map(({ cutoff }) => cutoff))];
  const due = new Set((await sql.query<{ id: string }>(DUE, values, { unhurried: true })).map(({ id }) => id));
  await sql.query(NOTE_NOTHING_DUE, [textArray(ids.filter((id) => !due.has(id))), now]);
  return due;
}
