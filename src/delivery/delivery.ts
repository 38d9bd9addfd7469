import type { Core } from '../core.js';
import type { BackgroundJob } from '../db/background-job.js';

export function createDelivery(_core: Core) {
  const jobs: BackgroundJob[] = [];
  return { jobs };
}
