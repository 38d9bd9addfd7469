// Builds the search index beside the main thread, on a connection of its own.
import { workerData } from 'node:worker_threads';
import { CONNECT_MS, Pool } from '../../db/pool.js';
import { createLogger } from '../../foundation/logger.js';
import { serveThread } from '../../foundation/thread.js';
import type { IndexThreadData } from './index-job.js';
import { advanceSegment } from './segments.js';

const { logLevel, ...connection } = workerData as IndexThreadData;
const pool: Pool = new Pool({
  ...connection,
  size: 1,
  connectMs: CONNECT_MS,
  logger: createLogger(logLevel),
  onReadOnly: () => pool.renew(),
});

const methods = {
  advance: (platformId: string, segment: number) => pool.write((sql) => advanceSegment(sql, platformId, segment)),
};
export type IndexThread = typeof methods;

// Recording comes first. Searches are exact without the index, and it catches up after a flood.
serveThread(methods, 10);
