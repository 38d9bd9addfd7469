import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { StartupError } from './errors.js';
import type { Settings } from './settings.js';

const shape = z.object({
  operatorToken: z.string(),
  jwtSecret: z.string(),
  signingKey: z.string(),
  encryptionKey: z.string(),
});

export type Secrets = z.infer<typeof shape>;

export function secretsFile(settings: Settings): string {
  return join(settings.dataDir, 'secrets.json');
}

/** Each secret comes from its setting, or else from a file that the first start generates. */
export async function loadSecrets(settings: Settings): Promise<Secrets> {
  const given = settings.secrets;
  const complete = shape.safeParse(given);
  if (complete.success) return complete.data;

  const file = secretsFile(settings);
  try {
    if (!existsSync(file)) await generate(settings.dataDir, file);
    const stored = shape.parse(JSON.parse(await readFile(file, 'utf8')));
    return {
      operatorToken: given.operatorToken ?? stored.operatorToken,
      jwtSecret: given.jwtSecret ?? stored.jwtSecret,
      signingKey: given.signingKey ?? stored.signingKey,
      encryptionKey: given.encryptionKey ?? stored.encryptionKey,
    };
  } catch (error) {
    // A parser's message would quote the file.
    const reason = error instanceof Error && 'syscall' in error ? error.message : 'it is damaged';
    throw new StartupError(`Cannot use ${file}: ${reason}. Restore it from a backup, or check AUDITLINE_DATA_DIR.`);
  }
}

async function generate(dataDir: string, file: string): Promise<void> {
  const random = () => randomBytes(32).toString('base64url');
  const secrets: Secrets = {
    operatorToken: `al_${random()}`,
    jwtSecret: random(),
    signingKey: random(),
    encryptionKey: random(),
  };
  await mkdir(dataDir, { recursive: true, mode: 0o700 });
  const draft = `${file}.${random()}`;
  await writeFile(draft, `${JSON.stringify(secrets, null, 2)}\n`, { mode: 0o600, flush: true });
  try {
    // Unlike rename, link never replaces: of two processes that start together, the first one's secrets stay.
    await link(draft, file);
  } catch (error) {
    if (!existsSync(file)) throw error;
  } finally {
    await rm(draft);
  }
}
