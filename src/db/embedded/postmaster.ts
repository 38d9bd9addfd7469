import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { open, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { StartupError } from '../../foundation/errors.js';
import { launchIn } from './account.js';
import type { Cluster } from './cluster.js';
import { followLog } from './server-log.js';
import { serverSettings } from './server-settings.js';

/** The server's main process, as its `postmaster.pid` describes it. */
export interface Postmaster {
  pid: number;
  port: number;
  ready: boolean;
}

const POLL_MS = 20;
const RETRY_FOR_MS = 30_000;
const FAST_SHUTDOWN_MS = 60_000;
/** The processes of a killed server take a moment to go, and a free port can be taken before it is bound. */
const PASSING_FAILURE = /is still in use|lock file .* already exists|could not create any TCP\/IP sockets/;
const onWindows = process.platform === 'win32';
const run = promisify(execFile);

/** The server running on the cluster, whoever started it. A pid that now belongs to another program does not count. */
async function findPostmaster(cluster: Cluster): Promise<Postmaster | undefined> {
  const lines = (await readIfPresent(pidFile(cluster))).split('\n');
  const pid = Number(lines[0]);
  if (!(pid > 0) || !(await commandLine(pid)).includes(cluster.name)) return undefined;
  return { pid, port: Number(lines[3]), ready: lines[7]?.trim() === 'ready' };
}

/** Waits until a server accepts connections, starting one if need be. Crash recovery may take as long as it needs. */
export async function ensurePostmaster(cluster: Cluster, choosePort: () => Promise<number>): Promise<Postmaster> {
  const giveUpAt = Date.now() + RETRY_FOR_MS;
  let attempt: Attempt | undefined;
  for (; ; await sleep(POLL_MS)) {
    const running = await findPostmaster(cluster);
    if (running?.ready) return running;
    if (running || (attempt && !attempt.ended)) continue;
    if (attempt) {
      const reason = (await attempt.readLog()).join('\n') || 'it ended without a message';
      if (!PASSING_FAILURE.test(reason) || Date.now() > giveUpAt) {
        throw new StartupError(`The embedded PostgreSQL in ${cluster.dir} did not start:\n${reason}`);
      }
      attempt = undefined;
      await sleep(250);
    } else {
      attempt = await launch(cluster, await choosePort());
    }
  }
}

export async function stopPostmaster(cluster: Cluster): Promise<void> {
  const running = await findPostmaster(cluster);
  if (!running) return;
  await signal(cluster, running.pid, 'INT');
  const impatientAt = Date.now() + FAST_SHUTDOWN_MS;
  while (await isAlive(running.pid)) {
    // An immediate shutdown loses nothing committed; the next start replays the write-ahead log.
    if (Date.now() > impatientAt) return signal(cluster, running.pid, 'QUIT');
    await sleep(POLL_MS);
  }
}

export async function isAlive(pid: number): Promise<boolean> {
  // A dead process that nobody has reaped, as in a container without an init, still takes signals.
  if (process.platform === 'linux') return (await commandLine(pid)) !== '';
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

interface Attempt {
  ended: boolean;
  readLog(): Promise<string[]>;
}

async function launch(cluster: Cluster, port: number): Promise<Attempt> {
  // PostgreSQL would believe a reused pid. Its shared memory still stops it from joining a dead server's children.
  await rm(pidFile(cluster), { force: true });
  const { path, options } = launchIn(cluster.dir, cluster.account);
  const settings = Object.entries({ cluster_name: cluster.name, port, ...serverSettings() });
  const flags = settings.map(([name, value]) => `--${name}=${value}`);
  // On Windows only pg_ctl can shed an administrator's rights, with which the server refuses to run.
  const [program, args] = onWindows
    ? [cluster.binaries.pgCtl, ['start', '-D', path, '-o', flags.join(' ')]]
    : [cluster.binaries.postgres, ['-D', path, ...flags]];

  const attempt = { ended: false, readLog: await followLog(cluster.logFile) };
  const log = await open(cluster.logFile, 'a', 0o600);
  try {
    const child = spawn(program, args, { ...options, stdio: ['ignore', log.fd, log.fd] });
    child.unref();
    child.once('exit', () => {
      attempt.ended = true;
    });
    await once(child, 'spawn');
  } finally {
    await log.close();
  }
  return attempt;
}

async function signal(cluster: Cluster, pid: number, name: 'INT' | 'QUIT'): Promise<void> {
  try {
    // Windows has no signals; pg_ctl speaks the server's stand-in for them.
    if (onWindows) await run(cluster.binaries.pgCtl, ['kill', name, String(pid)]);
    else process.kill(pid, `SIG${name}`);
  } catch (error) {
    if (await isAlive(pid)) throw error;
  }
}

/** Empty if there is no such process. */
async function commandLine(pid: number): Promise<string> {
  if (process.platform === 'linux') return readIfPresent(`/proc/${pid}/cmdline`);
  if (!(await isAlive(pid))) return '';
  const query = `(Get-CimInstance Win32_Process -Filter 'ProcessId=${pid}').CommandLine`;
  const listing = onWindows
    ? run('powershell', ['-NoProfile', '-Command', query])
    : run('ps', ['-ww', '-o', 'command=', '-p', String(pid)]);
  return listing.then(
    ({ stdout }) => stdout,
    async (error) => ((await isAlive(pid)) ? Promise.reject(error) : ''),
  );
}

/** Any failure other than absence is thrown, lest a living server be taken for dead. */
function readIfPresent(file: string): Promise<string> {
  return readFile(file, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return '';
    throw error;
  });
}

function pidFile(cluster: Cluster): string {
  return join(cluster.dir, 'postmaster.pid');
}
