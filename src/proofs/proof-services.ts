import { once } from 'node:events';
import type { BackgroundJob } from '../db/background-job.js';
import type { Settings } from '../foundation/settings.js';
import { CheckpointFolder } from './checkpoint-folder.js';
import { DerivedData } from './derived-data.js';
import { Notary, type NotaryParts } from './notary.js';
import { Proofs, type ProofsParts } from './proofs.js';
import type { SigningKey } from './signing-key.js';
import { Verifier, type VerifierParts } from './verifier.js';

const CHECKPOINT_INTERVAL_MS = 60_000;
/** How long a node that stops may take over its last checkpoints. */
const LAST_CHECKPOINTS_MS = 5000;

interface ProofServiceParts extends NotaryParts, ProofsParts, VerifierParts {
  settings: Settings;
  signingKey: SigningKey;
}

export function createProofServices(parts: ProofServiceParts) {
  const { checkpointDir } = parts.settings;
  const checkpointFolder = checkpointDir ? new CheckpointFolder(parts, checkpointDir) : undefined;
  const notary = new Notary(parts, parts.signingKey, checkpointFolder);
  const derivedData = new DerivedData(parts);
  const jobs: BackgroundJob[] = [
    {
      name: 'checkpoints',
      intervalMs: CHECKPOINT_INTERVAL_MS,
      run: (signal) => notary.signGrownLogs(signal),
      async finish() {
        if (!checkpointFolder) return;
        const signal = AbortSignal.timeout(LAST_CHECKPOINTS_MS);
        await Promise.race([notary.signGrownLogs(signal), once(signal, 'abort')]);
        signal.throwIfAborted();
      },
    },
  ];
  return {
    proofs: new Proofs(parts, notary, checkpointFolder),
    verifier: new Verifier(parts, parts.signingKey, notary, checkpointFolder, derivedData),
    derivedData,
    notary,
    checkpointFolder,
    jobs,
  };
}
