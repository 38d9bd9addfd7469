import { SYSTEM_PLATFORM } from '../access/platform-id.js';
import { DAY_MS } from '../catalog/time.js';
import type { Database } from '../db/database.js';
import { type DeliveryHold, deliveryHold } from '../delivery/retention-hold.js';
import { quote } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { Platform } from '../generated/prisma/client.js';
import { unknownPlatform } from '../log/head.js';
import { countExpired, type Expiry } from '../log/removal/expiry.js';
import { type LoggedPolicy, loggedPolicyOf, readPolicyEvents } from '../log/removal/logged-policy.js';

export interface RetentionPolicy {
  platform: Platform;
  /** Null keeps everything. */
  days: number | null;
  expiry?: Expiry;
  hold?: DeliveryHold;
}

export interface Outlook {
  /** Expired events that a purge would remove now. */
  due: number;
  /** Why other expired events must stay, if any must. */
  heldUp: string | null;
}

export interface PolicyParts {
  database: Database;
  settings: Settings;
}

/** The service's own log cannot be given a period or a legal hold, so it is kept. */
export function retentionDaysOf(
  { settings }: PolicyParts,
  platform: Pick<Platform, 'id' | 'retentionDays'>,
): number | null {
  return platform.id === SYSTEM_PLATFORM ? null : (platform.retentionDays ?? settings.retentionDays ?? null);
}

/** Read afresh, never from a cache: deleting cannot be undone. */
export async function readRetentionPolicy(
  parts: PolicyParts,
  platformId: string,
  now = new Date(),
): Promise<RetentionPolicy> {
  const { prisma, sql } = parts.database.of(platformId);
  const platform = await prisma.platform.findUnique({ where: { id: platformId } });
  if (!platform) throw unknownPlatform(platformId);
  const days = retentionDaysOf(parts, platform);
  if (days === null) return { platform, days };
  const hold = await deliveryHold(sql, platformId);
  const through = platform.legalHold ? 0 : (hold?.position ?? Number.MAX_SAFE_INTEGER);
  return { platform, days, hold, expiry: { platformId, through, cutoff: new Date(now.getTime() - days * DAY_MS) } };
}

/** Why nothing may be purged, if the platform's row allows more than its log does. */
export function findPolicyConflict(
  parts: PolicyParts,
  platform: Platform,
  logged: LoggedPolicy | undefined,
): string | undefined {
  if (!logged) return 'Nothing is purged: the log lacks the events that set its retention. Run "auditline verify".';
  const edited = 'Nothing is purged: the platform was edited in the database.';
  if (logged.legalHold) {
    return `${edited} The legal hold placed at sequence ${logged.holdSetAt} was never lifted. Place it again with upsertPlatform, and lift it there if you mean to.`;
  }
  const applied = retentionDaysOf(parts, platform) ?? Number.POSITIVE_INFINITY;
  const allowed = retentionDaysOf(parts, { id: platform.id, retentionDays: logged.retentionDays });
  if (applied >= (allowed ?? Number.POSITIVE_INFINITY)) return undefined;
  return `${edited} Its retentionDays is ${platform.retentionDays}, but its log says ${logged.retentionDays}. Put that back with "auditline platform update", and change it there if you mean to.`;
}

export async function readOutlook(parts: PolicyParts, { platform, expiry, hold }: RetentionPolicy): Promise<Outlook> {
  const { sql } = parts.database.of(platform.id);
  const { due, held } = expiry ? await countExpired(sql, expiry) : { due: 0, held: 0 };
  if (due > 0) {
    const events = await readPolicyEvents(sql, platform.id, Number.MAX_SAFE_INTEGER);
    const conflict = findPolicyConflict(parts, platform, loggedPolicyOf(events, platform));
    if (conflict) return { due: 0, heldUp: conflict };
  }
  if (held === 0) return { due, heldUp: null };
  const kept = `${held} expired ${held === 1 ? 'event is' : 'events are'} kept`;
  return {
    due,
    heldUp:
      hold && !platform.legalHold
        ? `${kept} for destination ${quote(hold.destinationName)} (${hold.destinationId}), which has received up to sequence ${hold.position}. Repair, pause or delete it.`
        : `${kept} by the legal hold.`,
  };
}
