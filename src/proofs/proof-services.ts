import type { BackgroundJob } from '../db/background-job.js';
import { Notary, type NotaryParts } from './notary.js';
import { Proofs, type ProofsParts } from './proofs.js';
import type { SigningKey } from './signing-key.js';
import { Verifier, type VerifierParts } from './verifier.js';

const CHECKPOINT_INTERVAL_MS = 60_000;

export function createProofServices(parts: NotaryParts & ProofsParts & VerifierParts & { signingKey: SigningKey }) {
  const notary = new Notary(parts, parts.signingKey);
  const jobs: BackgroundJob[] = [
    { name: 'checkpoints', intervalMs: CHECKPOINT_INTERVAL_MS, run: (signal) => notary.signGrownLogs(signal) },
  ];
  return { proofs: new Proofs(parts, notary), verifier: new Verifier(parts, parts.signingKey, notary), notary, jobs };
}
