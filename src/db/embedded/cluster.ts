import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, open, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { StartupError } from '../../foundation/errors.js';
import { type Account, chooseAccount, handOver, launchIn } from './account.js';
import { type Binaries, findBinaries } from './binaries.js';

/** PostgreSQL's files inside the data folder, and what it takes to run a server on them. */
export interface Cluster {
  dir: string;
  /** Shows in the server's command line. Made from the folder's inode, so a copy of the folder has another name. */
  name: string;
  logFile: string;
  password: string;
  account: Account | undefined;
  binaries: Binaries;
}

export const SUPERUSER = 'auditline';
const STAGING_PREFIX = 'postgres-init-';
const run = promisify(execFile);

/** Creates the cluster if there is none. The caller must have the data folder to itself. */
export async function prepareCluster(dataDir: string): Promise<Cluster> {
  const dir = join(dataDir, 'postgres');
  const passwordFile = join(dataDir, 'postgres.password');
  const account = await chooseAccount(dir);
  const binaries = await findBinaries(dataDir, account);

  if (!existsSync(dir)) {
    const password = randomBytes(24).toString('hex');
    await rm(passwordFile, { force: true });
    await writeFile(passwordFile, password, { mode: 0o600, flush: true });
    await initialise(dataDir, dir, { password, account, binaries });
  }
  if (!existsSync(passwordFile)) {
    throw new StartupError(`${passwordFile} is missing. It opens the database in ${dir}: restore it from a backup.`);
  }
  // PostgreSQL refuses a folder that others can read, which is how a restored backup often arrives.
  await chmod(dir, 0o700);
  const { dev, ino } = await stat(dir, { bigint: true });
  const password = (await readFile(passwordFile, 'utf8')).trim();
  return {
    dir,
    name: `auditline-${dev}-${ino}-db`,
    logFile: join(dataDir, 'postgres.log'),
    password,
    account,
    binaries,
  };
}

/** Builds the cluster beside its place and then renames it, so an interrupted attempt is never taken for a database. */
async function initialise(
  dataDir: string,
  dir: string,
  { password, account, binaries }: Pick<Cluster, 'password' | 'account' | 'binaries'>,
): Promise<void> {
  for (const name of await readdir(dataDir)) {
    // The initdb of a killed start may still be writing there; what it leaves is harmless.
    if (name.startsWith(STAGING_PREFIX)) await remove(join(dataDir, name)).catch(() => {});
  }
  const staging = await mkdtemp(join(dataDir, STAGING_PREFIX));
  try {
    await writeFile(join(staging, 'password'), password, { mode: 0o600 });
    await mkdir(join(staging, 'data'));
    if (account) await handOver(staging, account);
    const { path, options } = launchIn(join(staging, 'data'), account);
    const flags = [
      `--pgdata=${path}`,
      '--pwfile=../password',
      `--username=${SUPERUSER}`,
      '--auth=scram-sha-256',
      '--data-checksums',
      '--encoding=UTF8',
      // The built-in provider sorts by code point, so an update of the OS cannot put an index out of order.
      '--locale-provider=builtin',
      '--builtin-locale=C.UTF-8',
      '--locale=C',
    ];
    await run(binaries.initdb, flags, options).catch((cause: Error & { stderr?: string }) => {
      const reason = cause.stderr?.trim() || cause.message;
      throw new StartupError(`Could not create the embedded database in ${dataDir}: ${reason}`, { cause });
    });
    await rename(join(staging, 'data'), dir);
    await flushFolder(dataDir);
  } finally {
    await remove(staging);
  }
}

async function flushFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(folder);
  await handle.sync().finally(() => handle.close());
}

function remove(folder: string): Promise<void> {
  return rm(folder, { recursive: true, force: true, maxRetries: 3 });
}
