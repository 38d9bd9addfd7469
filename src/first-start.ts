import type { Caller } from './access/caller.js';
import { withLease } from './db/lease.js';
import type { Services } from './services.js';

export const DEFAULT_PLATFORM = 'default';

/** Creates the default platform in a database where nothing has ever happened. Of several nodes, one gets true. */
export async function createDefaultPlatform({ core, platforms }: Services, caller: Caller): Promise<boolean> {
  const { database, settings } = core;
  const isUnused = async () => !(await database.prisma.logHead.findFirst({ where: { size: { gt: 0 } } }));
  if (!(await isUnused())) return false;
  const held = await withLease(database.sql, { name: 'first-start', durationMs: settings.leaseMs }, async () => {
    if (!(await isUnused())) return false;
    await platforms.upsert(caller, { id: DEFAULT_PLATFORM, name: 'Default' });
    return true;
  });
  return held?.result ?? false;
}
