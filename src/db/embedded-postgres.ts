import { mkdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StartupError } from '../foundation/errors.js';
import { type Claimant, claim, exclusively, listClaimants } from './embedded/claims.js';
import { prepareCluster, SUPERUSER } from './embedded/cluster.js';
import { choosePort } from './embedded/port.js';
import { ensurePostmaster, isAlive, stopPostmaster } from './embedded/postmaster.js';
import { followLog } from './embedded/server-log.js';

export interface EmbeddedPostgresOptions {
  dataDir: string;
  /** A folder has at most one `serve`, which restarts the server if it dies, and any number of commands. */
  role: 'serve' | 'command';
  onLog?: (line: string) => void;
}

export interface EmbeddedPostgres {
  url: string;
  /** Stops the server, unless another service or command still uses it: the last one to leave does. */
  stop(): Promise<void>;
}

const WATCH_INTERVAL_MS = 250;

/** Joins the PostgreSQL server of a data folder, creating and starting it as needed. */
export async function openEmbeddedPostgres(options: EmbeddedPostgresOptions): Promise<EmbeddedPostgres> {
  const dataDir = resolve(options.dataDir);
  try {
    await mkdir(dataDir, { recursive: true, mode: 0o700 });
    return await exclusively(dataDir, () => join({ ...options, dataDir }));
  } catch (cause) {
    if (!(cause instanceof Error && 'syscall' in cause)) throw cause;
    throw new StartupError(
      `Cannot keep the embedded database in ${dataDir} (${cause.message}). Set AUDITLINE_DATA_DIR to a local folder that this user can write to, or set DATABASE_URL.`,
      { cause },
    );
  }
}

async function join({ dataDir, role, onLog = () => {} }: EmbeddedPostgresOptions): Promise<EmbeddedPostgres> {
  const others = await listUsers(dataDir);
  refuseRivals(dataDir, role, others);
  const cluster = await prepareCluster(dataDir);
  const readLog = await followLog(cluster.logFile);
  const forwardLog = async () => {
    for (const line of await readLog()) onLog(line);
  };
  let { pid, port } = await ensurePostmaster(cluster, () => choosePort(dataDir, others.length > 0));
  const use = await claim(dataDir, role);

  const leaving = new AbortController();
  async function watch(): Promise<void> {
    while (await sleep(WATCH_INTERVAL_MS, true, { signal: leaving.signal, ref: false }).catch(() => false)) {
      try {
        await forwardLog();
        if (role !== 'serve' || (await isAlive(pid))) continue;
        onLog('The embedded PostgreSQL has stopped; starting it again.');
        ({ pid } = await exclusively(dataDir, () => ensurePostmaster(cluster, async () => port)));
      } catch (error) {
        onLog(String(error));
        await sleep(2000, undefined, { signal: leaving.signal, ref: false }).catch(() => {});
      }
    }
  }
  const watching = watch();

  async function leave(): Promise<void> {
    leaving.abort();
    await watching;
    await exclusively(dataDir, async () => {
      await use.release();
      if ((await listUsers(dataDir)).length === 0) await stopPostmaster(cluster);
    });
    await forwardLog();
  }
  let left: Promise<void> | undefined;

  return {
    url: `postgresql://${SUPERUSER}:${cluster.password}@127.0.0.1:${port}/postgres?sslmode=disable`,
    stop: () => (left ??= leave()),
  };
}

async function listUsers(dataDir: string): Promise<Claimant[]> {
  return (await listClaimants(dataDir)).filter(({ kind }) => kind === 'serve' || kind === 'command');
}

function refuseRivals(dataDir: string, role: EmbeddedPostgresOptions['role'], others: Claimant[]): void {
  if (role === 'serve' && others.some(({ kind }) => kind === 'serve')) {
    throw new StartupError(
      `Another Auditline service is already running on ${dataDir}. Stop it, or give this one its own AUDITLINE_DATA_DIR. To run several nodes on one database, set DATABASE_URL.`,
    );
  }
  if (others.some(({ inOtherContainer }) => inOtherContainer)) {
    throw new StartupError(
      `${dataDir} is in use by Auditline in another container, whose database cannot be reached from here. Run this in that container.`,
    );
  }
}
