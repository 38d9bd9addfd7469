import { DAY_MS } from '../catalog/time.js';
import type { Database } from '../db/database.js';
import { textArray } from '../db/sql.js';
import type { Settings } from '../foundation/settings.js';
import type { Platform } from '../generated/prisma/client.js';
import { findExpiring } from '../log/removal/expiry.js';
import { retentionDaysOf } from './retention-policy.js';

interface DueParts {
  database: Database;
  settings: Settings;
}

/** A log is looked at in up to a thousand places, so this keeps a statement short. */
const STEP_PLATFORMS = 100;

// A platform that is being deleted is passed over, and so is the state that a purge elsewhere has just left.
const NOTE_NOTHING_DUE = `
  INSERT INTO purge_state (platform_id, ended)
  SELECT id, $2 FROM platform WHERE id = ANY($1::text[]) ORDER BY id FOR KEY SHARE SKIP LOCKED
  ON CONFLICT (platform_id) DO UPDATE SET ended = excluded.ended, purged = 0
  WHERE purge_state.ended IS NULL OR purge_state.ended < excluded.ended`;

/**
 * Those of the platforms that may have expired events. For the others it notes a purge that found nothing. That takes
 * two statements for a hundred platforms.
 */
export async function findDuePlatforms(parts: DueParts, platforms: readonly Platform[]): Promise<Set<string>> {
  const { sql, hasCitus } = parts.database;
  const now = new Date();
  const policies = platforms.flatMap((platform) => {
    const days = retentionDaysOf(parts, platform);
    return days === null ? [] : { platformId: platform.id, cutoff: new Date(now.getTime() - days * DAY_MS) };
  });
  const due = new Set<string>();
  // Citus can run neither statement across shards.
  const atOnce = hasCitus ? 1 : STEP_PLATFORMS;
  for (let at = 0; at < policies.length; at += atOnce) {
    const step = policies.slice(at, at + atOnce);
    for (const id of await findExpiring(sql, step)) due.add(id);
    const idle = step.map(({ platformId }) => platformId).filter((id) => !due.has(id));
    if (idle.length > 0) await sql.query(NOTE_NOTHING_DUE, [textArray(idle), now]);
  }
  return due;
}
