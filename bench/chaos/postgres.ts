import { type Cluster, prepareCluster, SUPERUSER } from '../../src/db/embedded/cluster.js';
import { choosePort } from '../../src/db/embedded/port.js';
import { ensurePostmaster, isAlive, type Postmaster, stopPostmaster } from '../../src/db/embedded/postmaster.js';
import { Database } from './database.js';
import { until } from './waiting.js';

/** A PostgreSQL server that belongs to this run alone, with fsync on. */
export class Postgres extends Database {
  private constructor(
    private readonly cluster: Cluster,
    private postmaster: Postmaster,
  ) {
    super();
  }

  static async create(folder: string): Promise<Postgres> {
    const cluster = await prepareCluster(folder);
    return new Postgres(cluster, await ensurePostmaster(cluster, () => choosePort(folder, false)));
  }

  get port(): number {
    return this.postmaster.port;
  }

  url(port = this.port): string {
    return `postgresql://${SUPERUSER}:${this.cluster.password}@127.0.0.1:${port}/postgres?sslmode=disable`;
  }

  /** Every process at once, so that none gets to write anything out. */
  async kill(): Promise<void> {
    const children = await this.query<{ pid: number }>(
      'SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid()',
    );
    for (const { pid } of [this.postmaster, ...children]) killIfRunning(pid);
    await until('PostgreSQL is dead', 10_000, async () => !(await isAlive(this.postmaster.pid)));
  }

  /** The server answers the death of one process by ending the others and recovering from its write-ahead log. */
  async crash(): Promise<void> {
    const writer = () =>
      this.query<{ pid: number }>(`SELECT pid FROM pg_stat_activity WHERE backend_type = 'walwriter'`);
    const before = (await writer()).map(({ pid }) => pid);
    before.forEach(killIfRunning);
    await until('PostgreSQL recovers', 60_000, async () => (await writer()).some(({ pid }) => !before.includes(pid)));
  }

  async start(): Promise<void> {
    this.postmaster = await ensurePostmaster(this.cluster, async () => this.port);
  }

  stop(): Promise<void> {
    return stopPostmaster(this.cluster);
  }
}

function killIfRunning(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
