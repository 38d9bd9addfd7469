import { expect, onTestFinished, test, vi } from 'vitest';
import { SigningKey } from '../../src/proofs/signing-key.js';
import { startService } from '../support/service.js';

test('a node starts although a wait for its database times out on the way', async () => {
  const timeout = new Error('timeout exceeded when trying to connect');
  const signer = vi.spyOn(SigningKey.prototype, 'signer').mockRejectedValueOnce(timeout);
  onTestFinished(() => signer.mockRestore());
  const service = await startService();
  onTestFinished(service.close);
  expect((await fetch(`${service.url}/readyz`)).status).toBe(200);
});
