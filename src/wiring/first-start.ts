import type { Caller } from '../access/caller.js';
import { withLease } from '../db/lease.js';
import { DEMO_NAME } from '../demo/demo.js';
import { patiently } from './database-start.js';
import type { Runtime } from './runtime.js';

export const DEFAULT_PLATFORM = 'default';

/** Creates the default platform in a database where nothing but a demo has happened. Of several nodes, one gets true. */
export async function createDefaultPlatform({ core, services }: Runtime, caller: Caller): Promise<boolean> {
  const { database, settings } = core;
  const isUnused = async () => {
    const demos = await database.prisma.platform.findMany({
      where: { name: DEMO_NAME, id: { not: DEFAULT_PLATFORM } },
    });
    const where = { size: { gt: 0 }, platformId: { notIn: demos.map(({ id }) => id) } };
    return !(await database.prisma.logHead.findFirst({ where }));
  };
  if (!(await patiently(core.logger, isUnused))) return false;
  const held = await withLease(database.sql, { name: 'first-start', durationMs: settings.leaseMs }, async () => {
    if (!(await isUnused())) return false;
    await services.platforms.upsert(caller, { id: DEFAULT_PLATFORM, name: 'Default' });
    return true;
  });
  return held?.result ?? false;
}
