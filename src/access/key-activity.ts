import type { BackgroundJob } from '../db/background-job.js';
import type { Database } from '../db/database.js';
import { textArray } from '../db/sql.js';
import type { ApiKey } from '../generated/prisma/client.js';
import { SYSTEM_ACTOR, type Trail } from '../ingest/trail.js';
import type { Caller } from './caller.js';
import { SYSTEM_PLATFORM } from './platform-id.js';

const SAVE_MS = 1000;
/** A use is saved once per minute of the clock, so keys that are in use all the time share a statement. */
const USE_MS = 60_000;
/** A key leaves one event in this time, however often and on however many nodes it is tried. */
const REFUSAL_MS = 3_600_000;

// A locked key is being revoked, deleted or saved by another node, and waiting for that could deadlock.
const SAVE_USES = `
  UPDATE api_key SET last_used = used.at FROM unnest($1::text[], $2::timestamptz[]) used (key, at)
  WHERE id = key AND (last_used IS NULL OR last_used < date_bin(interval '${USE_MS} ms', used.at, 'epoch'))
    AND id IN (SELECT id FROM api_key WHERE id = ANY($1::text[]) FOR NO KEY UPDATE SKIP LOCKED)`;

interface Refusal extends Pick<Caller, 'ip' | 'userAgent'> {
  key: ApiKey;
  at: Date;
}

interface SavingParts {
  database: Database;
  trail: Trail;
}

/** Notes in memory how keys are used, and saves that in the background. No request waits for it. */
export class KeyActivity {
  readonly #uses = new Map<string, Date>();
  readonly #refusals = new Map<string, Refusal>();

  used({ id, lastUsed }: ApiKey): void {
    const now = Date.now();
    if (!lastUsed || lastUsed.getTime() < now - (now % USE_MS)) this.#uses.set(id, new Date(now));
  }

  /** For a key that is revoked or has expired. */
  refused(key: ApiKey, { ip, userAgent }: Caller): void {
    if (this.#refusals.has(key.id) || (key.lastRefused && Date.now() - key.lastRefused.getTime() < REFUSAL_MS)) return;
    this.#refusals.set(key.id, { key, at: new Date(), ip, userAgent });
  }

  jobs(parts: SavingParts): BackgroundJob[] {
    return [
      savingJob('key uses', () => this.#saveUses(parts)),
      savingJob('key refusals', () => this.#saveRefusals(parts)),
    ];
  }

  async #saveUses({ database }: SavingParts): Promise<void> {
    const uses = [...this.#uses];
    if (uses.length === 0) return;
    await database.sql.query(SAVE_USES, [textArray(uses.map(([id]) => id)), uses.map(([, at]) => at.toISOString())]);
    for (const [id, at] of uses) if (this.#uses.get(id) === at) this.#uses.delete(id);
  }

  /** One after the other, so that they take one connection. */
  async #saveRefusals({ trail }: SavingParts): Promise<void> {
    for (const [id, refusal] of [...this.#refusals]) {
      // Moved to the back first: one that fails is tried again, but after the others.
      this.#refusals.delete(id);
      this.#refusals.set(id, refusal);
      await recordRefusal(trail, refusal);
      this.#refusals.delete(id);
    }
  }
}

function savingJob(name: string, save: () => Promise<void>): BackgroundJob {
  return { name, intervalMs: SAVE_MS, run: save, finish: save };
}

function recordRefusal(trail: Trail, { key, at, ip, userAgent }: Refusal): Promise<void> {
  const { id, name, platformId, hint, scopes, revoked, expires } = key;
  const reason = revoked ? 'revoked' : 'expired';
  return trail.change(
    { ...SYSTEM_ACTOR, ip, userAgent },
    key.platformId ?? SYSTEM_PLATFORM,
    async ({ prisma }, note) => {
      // The row decides between nodes. An event id made from the key and the hour could be taken by any writer first.
      const { count } = await prisma.apiKey.updateMany({
        where: {
          platformId,
          id,
          OR: [{ lastRefused: null }, { lastRefused: { lte: new Date(at.getTime() - REFUSAL_MS) } }],
        },
        data: { lastRefused: at },
      });
      if (count === 0) return;
      note(platformId ?? SYSTEM_PLATFORM, {
        action: 'auditline.key.refused',
        status: 'FAILURE',
        description: `Use of the ${reason} API key "${name}"`,
        resourceType: 'api_key',
        resourceId: id,
        resourceName: name,
        data: { reason, at, hint, scopes, revoked, expires },
      });
    },
  );
}
