import { execFile } from 'node:child_process';
import { lchown, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { StartupError } from '../../foundation/errors.js';

/** The OS user that PostgreSQL drops to, because it refuses to run as root. */
export interface Account {
  uid: number;
  gid: number;
}

const run = promisify(execFile);

/** Nothing unless this process is root. An existing cluster keeps its owner, so `sudo auditline …` takes nothing over. */
export async function chooseAccount(clusterDir: string): Promise<Account | undefined> {
  if (process.geteuid?.() !== 0) return undefined;
  const owner = await stat(clusterDir).catch(() => undefined);
  if (owner && owner.uid !== 0) return { uid: owner.uid, gid: owner.gid };

  // initdb insists on a user with a name, so an arbitrary unused id will not do.
  const account = (await lookUp('postgres')) ?? (await lookUp('nobody'));
  if (!account) {
    throw new StartupError(
      'The embedded PostgreSQL cannot run as root, and there is no "postgres" or "nobody" user to run it as. Start as another user, or set DATABASE_URL.',
    );
  }
  // A backup that root copied back belongs to root.
  if (owner) await handOver(clusterDir, account);
  return account;
}

export async function handOver(folder: string, { uid, gid }: Account): Promise<void> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    await (entry.isDirectory() ? handOver(path, { uid, gid }) : lchown(path, uid, gid));
  }
  // Last, so that an interrupted hand-over is taken up again.
  await lchown(folder, uid, gid);
}

/** How to spawn a PostgreSQL program in `folder`, and the path by which that program can name the folder. */
export function launchIn(folder: string, account: Account | undefined) {
  const { PATH, SystemRoot, ComSpec } = process.env;
  return {
    // The child enters its working directory while it is still root. Linux then lets it reach that directory
    // through /proc, even when the folders above are closed to it, so none of them has to be opened up.
    path: account && process.platform === 'linux' ? '/proc/self/cwd' : folder,
    options: {
      ...account,
      cwd: folder,
      // Our own environment holds secrets, and perhaps PG* variables meant for another server.
      env: { PATH, SystemRoot, ComSpec, LC_ALL: 'C' },
      // A process group of its own: Ctrl-C must not reach the database before the writes have drained.
      detached: true,
      windowsHide: true,
    },
  };
}

async function lookUp(name: string): Promise<Account | undefined> {
  const id = async (flag: string) => Number((await run('id', [flag, name])).stdout);
  try {
    return { uid: await id('-u'), gid: await id('-g') };
  } catch (error) {
    if (error instanceof Error && 'code' in error && error.code === 'ENOENT') {
      throw new StartupError('Running as root needs the "id" program to find a user for PostgreSQL. Add it to PATH.');
    }
    return undefined;
  }
}
