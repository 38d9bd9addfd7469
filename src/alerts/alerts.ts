import type { Core } from '../core.js';
import type { BackgroundJob } from '../db/background-job.js';
import { AlertRules } from './alert-rules.js';

export function createAlerts(core: Core) {
  const jobs: BackgroundJob[] = [];
  return { rules: new AlertRules(core), jobs };
}
