import type { Core } from '../core.js';
import type { BackgroundJob } from '../db/background-job.js';
import { Erasure } from './erasure.js';
import { Maintenance } from './maintenance.js';
import { createLifecycleMetrics } from './metrics.js';
import { Notary } from './notary.js';
import { Proofs } from './proofs.js';
import { Retention } from './retention.js';
import { SigningKey } from './signing-key.js';
import { Verifier } from './verifier.js';

const CHECKPOINT_INTERVAL_MS = 60_000;

export function createLifecycle(core: Core) {
  const metrics = createLifecycleMetrics(core);
  const key = new SigningKey(core);
  const notary = new Notary(core, key, metrics);
  const maintenance = new Maintenance(core, key);
  const retention = new Retention({ core, key, maintenance, metrics });
  const jobs: BackgroundJob[] = [
    { name: 'checkpoints', intervalMs: CHECKPOINT_INTERVAL_MS, run: (signal) => notary.signGrownLogs(signal) },
    { name: 'purge', intervalMs: core.settings.purgeIntervalMs, run: (signal) => retention.purgeAll(signal) },
  ];
  return {
    proofs: new Proofs(core, notary),
    verifier: new Verifier(core, key, notary),
    retention,
    erasure: new Erasure(core, maintenance, metrics),
    jobs,
    async checkSigningKey(): Promise<void> {
      await key.signer();
    },
  };
}
