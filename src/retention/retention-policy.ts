import { SYSTEM_PLATFORM } from '../access/platform-id.js';
import { DAY_MS } from '../catalog/time.js';
import type { Database } from '../db/database.js';
import { type DeliveryHold, deliveryHold } from '../delivery/retention-hold.js';
import { quote } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { Platform } from '../generated/prisma/client.js';
import { unknownPlatform } from '../log/head.js';
import { countExpired, type Expiry } from '../log/removal/expiry.js';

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

interface PolicyParts {
  database: Database;
  settings: Settings;
}

/** The service's own log cannot be given a period or a legal hold, so it is kept. */
export function retentionDaysOf({ settings }: PolicyParts, platform: Platform): number | null {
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

export async function readOutlook(parts: PolicyParts, { platform, expiry, hold }: RetentionPolicy): Promise<Outlook> {
  const { due, held } = expiry ? await countExpired(parts.database.of(platform.id).sql, expiry) : { due: 0, held: 0 };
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
