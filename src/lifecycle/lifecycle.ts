import type { Core } from '../core.js';
import type { BackgroundJob } from '../db/background-job.js';

export function createLifecycle(_core: Core) {
  const jobs: BackgroundJob[] = [];
  return { jobs, async checkSigningKey(): Promise<void> {} };
}
