// Archives and checkpoints both lie in ROOT/PLATFORM/LOG_ID.

import { mkdir, open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { PLATFORM_ID, SYSTEM_PLATFORM } from '../access/platform-id.js';
import { AuditlineError, quote } from '../foundation/errors.js';

export function isLogId(text: string): boolean {
  return /^[0-9a-f]{32}$/.test(text);
}

export function isPlatformId(text: string): boolean {
  return text === SYSTEM_PLATFORM || PLATFORM_ID.test(text);
}

/** Both ids come from the database, whose administrators must not get to choose where files are written. */
export function logFolder(root: string, platformId: string, logId: string): string {
  if (isPlatformId(platformId) && isLogId(logId)) return join(root, platformId, logId);
  throw new AuditlineError(
    'CONFLICT',
    `Platform ${quote(platformId)} with the log id ${quote(logId)} is not as the service made it. Run "auditline verify".`,
  );
}

/** Makes a folder and those above it, durably. */
export async function makeFolder(path: string): Promise<void> {
  const first = await mkdir(path, { recursive: true });
  for (let made = path; first && made.length >= first.length; made = dirname(made)) await syncFolder(dirname(made));
}

/** A new name is durable only once its folder is synced. Windows cannot do that, and does not need it. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}
