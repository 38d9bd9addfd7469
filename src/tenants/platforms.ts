import { randomBytes } from 'node:crypto';
import type { Access } from '../access/access.js';
import type { Authenticator } from '../access/authenticator.js';
import type { Caller } from '../access/caller.js';
import { PLATFORM_ID, SYSTEM_PLATFORM } from '../access/platform-id.js';
import type { Database } from '../db/database.js';
import type { Sql } from '../db/sql.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import { isDeadlock } from '../foundation/failures.js';
import type { Platform } from '../generated/prisma/client.js';
import type { DirectoryLookup } from '../ingest/directory-lookup.js';
import { requiredName } from '../ingest/fields.js';
import type { Trail } from '../ingest/trail.js';
import { createLog } from '../log/head.js';

export interface PlatformInput {
  id: string;
  name?: string | null;
  auditLogEnabled?: boolean | null;
  /** Null returns to the default; undefined leaves it as it is. */
  retentionDays?: number | null;
  legalHold?: boolean | null;
  recordReads?: boolean | null;
  inferEnvelope?: boolean | null;
}

const MAX_RETENTION_DAYS = 36_500;

interface PlatformsParts {
  access: Access;
  authenticator: Authenticator;
  checkpointFolder: { prepareEnd(platformId: string, reason: string): Promise<() => Promise<void>> } | undefined;
  database: Database;
  directory: DirectoryLookup;
  /** Removes the leases of a platform's destinations, which no foreign key reaches. */
  removeFences(sql: Sql, platformId: string): Promise<void>;
  trail: Trail;
}

export class Platforms {
  constructor(private readonly parts: PlatformsParts) {}

  async list(caller: Caller): Promise<Platform[]> {
    await this.parts.access.identify(caller, 'operate');
    return this.parts.database.prisma.platform.findMany({
      where: { id: { not: SYSTEM_PLATFORM } },
      orderBy: { id: 'asc' },
    });
  }

  async find(caller: Caller, id: string): Promise<Platform | null> {
    await this.parts.access.identify(caller, 'operate');
    return this.parts.access.findPlatform(id);
  }

  async upsert(caller: Caller, input: PlatformInput): Promise<Platform> {
    const { access, trail } = this.parts;
    const { actor } = await access.identify(caller, 'operate');
    const { id } = input;
    const data = checked(input);
    const platform = await trail.change(actor, id, async ({ prisma, sql }, note) => {
      const logId = randomBytes(16).toString('hex');
      const { count } = await prisma.platform.createMany({
        data: { id, logId, ...data, name: data.name ?? id },
        skipDuplicates: true,
      });
      if (count > 0) await createLog(sql, id);
      await sql.query('SELECT id FROM platform WHERE id = $1 FOR NO KEY UPDATE', [id]);
      const before = count > 0 ? null : settingsOf(await prisma.platform.findUniqueOrThrow({ where: { id } }));
      const saved = await prisma.platform.update({ where: { id }, data });
      const after = settingsOf(saved);
      if (JSON.stringify(before) !== JSON.stringify(after)) {
        note(id, {
          action: before ? 'auditline.platform.updated' : 'auditline.platform.created',
          description: `${before ? 'Changed' : 'Created'} platform "${saved.name}"`,
          ...asResource(saved),
          data: { before, after },
        });
      }
      return saved;
    });
    access.platforms.changed(id);
    return platform;
  }

  /** Deletes the platform with its whole log. Resolves to false if there is no such platform. */
  async delete(caller: Caller, id: string): Promise<boolean> {
    const { access, authenticator, database, trail } = this.parts;
    const { actor } = await access.identify(caller, 'operate');
    if (!PLATFORM_ID.test(id)) return false;
    const { prisma } = database.of(id);
    const keys = await prisma.apiKey.findMany({ where: { platformId: id }, select: { secretHash: true } });
    const endLogs = await this.parts.checkpointFolder?.prepareEnd(id, 'The operator deleted the platform.');
    const remove = () =>
      database.of(id, 'changes').sqlTransaction(async (sql) => {
        // The head row first, as every append takes it before the platform's other rows.
        const [found] = await sql.query<{ name: string; held: boolean; size: number }>(
          `SELECT name, legal_hold AS held, size FROM log_head JOIN platform ON id = platform_id WHERE id = $1
         FOR NO KEY UPDATE`,
          [id],
        );
        if (!found) return false;
        if (found.held) {
          throw new AuditlineError(
            'CONFLICT',
            `Platform ${quote(id)} is under a legal hold. Lift legalHold before deleting it.`,
          );
        }
        await this.parts.removeFences(sql, id);
        await sql.query('DELETE FROM platform WHERE id = $1', [id], { unhurried: true });
        // On Citus these stay on the coordinator, where the platform's foreign keys and trigger do not reach.
        for (const table of ['api_key', 'inbox_event']) {
          await sql.query(`DELETE FROM ${table} WHERE platform_id = $1`, [id], { unhurried: true });
        }
        await trail.append(sql, actor, SYSTEM_PLATFORM, [
          {
            action: 'auditline.platform.deleted',
            description: `Deleted platform "${found.name}" and its log`,
            ...asResource({ id, name: found.name }),
            data: { lastSequence: found.size },
          },
        ]);
        return true;
      });
    // Jobs and changes lock a row of the platform and then need the platform's own, while this goes the other way.
    const again = (error: unknown) => (isDeadlock(error) ? remove() : Promise.reject(error));
    const deleted = await remove().catch(again).catch(again);
    if (deleted) {
      trail.announce(SYSTEM_PLATFORM);
      access.platforms.changed(id);
      this.parts.directory.forgetAll();
      for (const key of keys) authenticator.keys.changed(key.secretHash);
      await endLogs?.();
    }
    return deleted;
  }
}

function checked({ id, name, auditLogEnabled, retentionDays, legalHold, recordReads, inferEnvelope }: PlatformInput) {
  if (!PLATFORM_ID.test(id)) {
    throw badInput(
      `id: ${quote(id)} cannot be a platform id. Use up to 255 letters, digits, dots, dashes and underscores, starting with a letter or digit.`,
    );
  }
  if (
    retentionDays != null &&
    !(Number.isInteger(retentionDays) && retentionDays >= 1 && retentionDays <= MAX_RETENTION_DAYS)
  ) {
    throw badInput(`retentionDays must be a whole number from 1 to ${MAX_RETENTION_DAYS}, or null for the default.`);
  }
  return {
    name: name == null ? undefined : requiredName(name, 'name'),
    auditLogEnabled: auditLogEnabled ?? undefined,
    retentionDays,
    legalHold: legalHold ?? undefined,
    recordReads: recordReads ?? undefined,
    inferEnvelope: inferEnvelope ?? undefined,
  };
}

function settingsOf({ name, auditLogEnabled, retentionDays, legalHold, recordReads, inferEnvelope }: Platform) {
  return {
    name,
    auditLogEnabled,
    retentionDays,
    legalHold,
    ...(recordReads && { recordReads }),
    ...(!inferEnvelope && { inferEnvelope }),
  };
}

function asResource({ id, name }: { id: string; name: string }) {
  return { resourceType: 'platform', resourceId: id, resourceName: name };
}
