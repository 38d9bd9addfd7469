import type { BackgroundJob } from '../db/background-job.js';
import { Notary } from '../proofs/notary.js';
import { Proofs } from '../proofs/proofs.js';
import { SigningKey } from '../proofs/signing-key.js';
import { Verifier } from '../proofs/verifier.js';
import { Erasure } from '../retention/erasure.js';
import { Maintenance } from '../retention/maintenance.js';
import { createLifecycleMetrics } from '../retention/metrics.js';
import { Retention } from '../retention/retention.js';
import type { Core } from './core.js';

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
