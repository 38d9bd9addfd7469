import type { BackgroundJob } from '../../db/background-job.js';
import type { Database } from '../../db/database.js';
import { withLease } from '../../db/lease.js';
import { isUnavailable, levelOf } from '../../foundation/failures.js';
import type { Logger } from '../../foundation/logger.js';
import type { Settings } from '../../foundation/settings.js';
import { Thread } from '../../foundation/thread.js';
import type { IndexThread } from './index-thread.js';
import { advanceSegment, findDueSegments } from './segments.js';

export type IndexThreadData = Database['connection'] & Pick<Settings, 'logLevel'>;

interface IndexParts {
  database: Database;
  logger: Logger;
  settings: Settings;
}

/** Indexes each segment that has grown or changed. */
export function searchIndexJob({ database, logger, settings }: IndexParts): BackgroundJob {
  const data: IndexThreadData = { ...database.connection, logLevel: settings.logLevel };
  const thread = new Thread<IndexThread>(new URL('./index-thread.js', import.meta.url), data, logger);
  const findDue = () => findDueSegments(database.sql);

  function advance(platformId: string, segment: number): Promise<boolean> {
    if (settings.threads > 0 && thread.isUsable) return thread.call('advance', platformId, segment);
    return database.of(platformId, 'jobs').sqlTransaction((sql) => advanceSegment(sql, platformId, segment));
  }

  /** A platform whose segment fails is left until the next run, so that it does not hold up the others. */
  async function buildDue(signal: AbortSignal): Promise<void> {
    const failed = new Set<string>();
    for (let progress = true; progress; ) {
      progress = false;
      for (const { platformId, segment } of await findDue()) {
        if (signal.aborted) return;
        try {
          if (!failed.has(platformId) && (await advance(platformId, segment))) progress = true;
        } catch (err) {
          if (signal.aborted || isUnavailable(err)) throw err;
          failed.add(platformId);
          logger[levelOf(err)]({ err, platformId, segment }, 'could not index a segment');
        }
      }
    }
  }

  const name = 'indexing';
  return {
    name,
    intervalMs: 1000,
    run: async (signal) =>
      (await findDue()).length > 0 && withLease(database.sql, { name, durationMs: settings.leaseMs, signal }, buildDue),
    finish: () => thread.close(),
  };
}
