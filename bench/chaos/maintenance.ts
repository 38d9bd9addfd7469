import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PLATFORM } from './api.js';
import type { Command, Deployment } from './deployment.js';

export function purge(deployment: Deployment): Command {
  return deployment.run(['purge'], { DATABASE_URL: `${deployment.postgres.url()}&application_name=chaos-purge` });
}

/** Resolves to what `auditline verify` said if it failed, and to undefined if it passed. */
export async function verify(
  deployment: Deployment,
  checkpoint: string,
  what = ['--platform', PLATFORM],
): Promise<string | undefined> {
  const file = join(deployment.folder, 'checkpoint.txt');
  await writeFile(file, checkpoint);
  const { ended, output } = deployment.run(['verify', ...what, '--checkpoint', file]);
  return (await ended) === 0 ? undefined : output.join('\n');
}
