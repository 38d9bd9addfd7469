import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, open, readdir, readlink, rename, rm, writeFile } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/**
 * Who is using a data folder. A claim is a listening socket named in `claims/`: the kernel closes it when its
 * process dies, however it dies, so there is no timeout to wait out and no pid that could have been reused.
 */
export interface Claim {
  release(): Promise<void>;
}

export interface Claimant {
  kind: string;
  /** In another pid namespace, from where the server's process cannot be seen. */
  inOtherContainer: boolean;
}

const onLinux = process.platform === 'linux';

export async function claim(dataDir: string, kind: string): Promise<Claim> {
  const folder = join(dataDir, 'claims');
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const name = [kind, await pidNamespace(), randomBytes(8).toString('hex')].join('-');
  const server = createServer((socket) => socket.destroy()).unref();
  // Listen first and show the name afterwards, or another process could sweep the claim away as dead.
  const hidden = onLinux ? `.${name}` : name;
  await atAddress(folder, hidden, (path) => once(server.listen({ path, writableAll: true }), 'listening'));
  await (onLinux ? rename(join(folder, hidden), join(folder, name)) : writeFile(join(folder, name), ''));
  return {
    async release() {
      server.close();
      await rm(join(folder, name), { force: true });
    },
  };
}

/** The living holders of claims, this process included. Claims of dead processes are removed on the way. */
export async function listClaimants(dataDir: string): Promise<Claimant[]> {
  const folder = join(dataDir, 'claims');
  const ownNamespace = await pidNamespace();
  const claimants: Claimant[] = [];
  for (const name of await readdir(folder)) {
    if (name.startsWith('.')) continue;
    const [kind = '', namespace] = name.split('-');
    if (await atAddress(folder, name, isListening))
      claimants.push({ kind, inOtherContainer: namespace !== ownNamespace });
    else await rm(join(folder, name), { force: true });
  }
  return claimants;
}

/** Runs `work` while no other process does. Each claims first and looks second, so of two rivals one sees the other. */
export async function exclusively<T>(dataDir: string, work: () => Promise<T>): Promise<T> {
  for (;;) {
    const turn = await claim(dataDir, 'turn');
    try {
      const rivals = (await listClaimants(dataDir)).filter(({ kind }) => kind === 'turn');
      if (rivals.length === 1) return await work();
    } finally {
      await turn.release();
    }
    await sleep(20 + Math.random() * 80);
  }
}

/** A socket's path may have about 100 bytes, which a data folder's path can exceed. */
async function atAddress<T>(folder: string, name: string, use: (address: string) => Promise<T>): Promise<T> {
  if (!onLinux) return use(`${process.platform === 'win32' ? '\\\\.\\pipe\\' : '/tmp/'}auditline-${name}`);
  const handle = await open(folder);
  try {
    return await use(`/proc/self/fd/${handle.fd}/${name}`);
  } finally {
    await handle.close();
  }
}

function isListening(address: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(address, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', ({ code }: NodeJS.ErrnoException) => resolve(code !== 'ECONNREFUSED' && code !== 'ENOENT'));
  });
}

async function pidNamespace(): Promise<string> {
  return (await readlink('/proc/self/ns/pid').catch(() => '0')).replace(/\D/g, '');
}
