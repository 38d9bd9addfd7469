import type { Core } from '../core.js';
import type { BackgroundJob } from '../db/background-job.js';
import { createLifecycleMetrics } from './metrics.js';
import { Notary } from './notary.js';
import { Proofs } from './proofs.js';
import { SigningKey } from './signing-key.js';

const CHECKPOINT_INTERVAL_MS = 60_000;

export function createLifecycle(core: Core) {
  const metrics = createLifecycleMetrics(core);
  const key = new SigningKey(core);
  const notary = new Notary(core, key, metrics);
  const jobs: BackgroundJob[] = [
    { name: 'checkpoints', intervalMs: CHECKPOINT_INTERVAL_MS, run: (signal) => notary.signGrownLogs(signal) },
  ];
  return {
    proofs: new Proofs(core, notary),
    jobs,
    async checkSigningKey(): Promise<void> {
      await key.signer();
    },
  };
}
