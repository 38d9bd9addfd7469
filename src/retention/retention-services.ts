import type { BackgroundJob } from '../db/background-job.js';
import type { Logger } from '../foundation/logger.js';
import type { Notary } from '../proofs/notary.js';
import type { SigningKey } from '../proofs/signing-key.js';
import { Erasure, type ErasureParts } from './erasure.js';
import { Maintenance, type MaintenanceParts } from './maintenance.js';
import { createRetentionMetrics, type RetentionMetricsParts } from './metrics.js';
import { Retention } from './retention.js';

interface RetentionServiceParts extends ErasureParts, MaintenanceParts, RetentionMetricsParts {
  logger: Logger;
  notary: Notary;
  signingKey: SigningKey;
}

export function createRetentionServices(parts: RetentionServiceParts) {
  const metrics = createRetentionMetrics(parts);
  const maintenance = new Maintenance(parts, parts.signingKey);
  const retention = new Retention({ ...parts, key: parts.signingKey, maintenance, metrics });
  const jobs: BackgroundJob[] = [
    { name: 'purge', intervalMs: parts.settings.purgeIntervalMs, run: (signal) => retention.purgeAll(signal) },
  ];
  return { retention, erasure: new Erasure(parts, maintenance, metrics), jobs };
}
