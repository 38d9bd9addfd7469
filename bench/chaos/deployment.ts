import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Database } from './database.js';
import { GivenDatabase } from './given-database.js';
import { FaultyProxy } from './proxy.js';
import { until } from './waiting.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
/** An error that the service did not recognise as an outage. */
const ERROR_LINE = /^\{"level":"(error|fatal)"(?!.*"code":"UNAVAILABLE")/;
const START_MS = 60_000;
/** The ten seconds that a node gives its requests, and time to close. */
const STOP_MS = 20_000;

export const LEASE_MS = 1000;

export interface Command {
  child: ChildProcess;
  output: string[];
  /** The exit status, or null if a signal ended it. */
  ended: Promise<number | null>;
}

/** Two nodes of the built service on one database, with a proxy before and behind each. */
export class Deployment {
  readonly nodes = [new ServiceNode('A', this), new ServiceNode('B', this)] as const;
  readonly operatorToken = randomBytes(24).toString('hex');
  readonly #running = new Set<Command>();
  #closed = false;

  constructor(
    readonly postgres: Database,
    readonly folder: string,
    readonly statementMs: number,
    readonly report: (problem: string) => void,
  ) {}

  async start(): Promise<void> {
    if (this.postgres instanceof GivenDatabase && this.postgres.isCluster) {
      const { ended, output } = this.run(['database', 'distribute']);
      if ((await ended) !== 0) throw new Error(output.join('\n'));
    }
    // One after the other: the first start generates the secrets and the tables.
    for (const node of this.nodes) {
      await Promise.all([node.front.listen(), node.back.listen()]);
      node.back.target = this.postgres.port;
      await node.start();
    }
  }

  /** Runs `auditline`. Faults are expected; anything that it logs as an error of its own is a problem. */
  run(args: string[], settings: Record<string, string> = {}): Command {
    if (this.#closed) throw new Error('The run is over.');
    const env = {
      PATH: process.env.PATH,
      DATABASE_URL: this.postgres.url(),
      AUDITLINE_OPERATOR_TOKEN: this.operatorToken,
      AUDITLINE_LEASE_MS: String(LEASE_MS),
      AUDITLINE_LOG_LEVEL: 'error',
      ...settings,
    };
    const child = spawn(process.execPath, [MAIN, ...args], { env, cwd: this.folder });
    const command: Command = { child, output: [], ended: once(child, 'close').then(([status]) => status) };
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        command.output.push(line);
        if (ERROR_LINE.test(line)) this.report(`auditline ${args[0]} logged an error: ${line}`);
      });
    }
    this.#running.add(command);
    void command.ended.then(() => this.#running.delete(command));
    return command;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#running].map(({ child, ended }) => child.kill('SIGKILL') && ended));
    for (const { front, back } of this.nodes) for (const proxy of [front, back]) proxy.close();
  }
}

export class ServiceNode {
  /** Between the clients and the node. */
  readonly front = new FaultyProxy();
  /** Between the node and the database. */
  readonly back = new FaultyProxy();
  #command: Command | undefined;

  constructor(
    readonly name: string,
    private readonly deployment: Deployment,
  ) {}

  get url(): string {
    return `http://127.0.0.1:${this.front.port}`;
  }

  async start(): Promise<void> {
    const { postgres, statementMs, report } = this.deployment;
    const command = this.deployment.run(['serve'], {
      PORT: '0',
      DATABASE_URL: postgres.url(this.back.port),
      AUDITLINE_ALLOW_PRIVATE_DESTINATIONS: 'true',
      AUDITLINE_DELIVERY_TIMEOUT_MS: '2000',
      AUDITLINE_PURGE_INTERVAL_SECONDS: '3',
      AUDITLINE_STATEMENT_TIMEOUT_MS: String(statementMs),
    });
    const { child, output, ended } = command;
    this.#command = command;
    void ended.then(() => {
      this.front.target = undefined;
      if (!child.killed) report(`Node ${this.name} ended by itself:\n${output.slice(-30).join('\n')}`);
    });
    await until(`node ${this.name} listens`, START_MS, () => {
      const port = /listening on \S+:(\d+)/.exec(output.join('\n'))?.[1];
      if (port) this.front.target = Number(port);
      return port;
    });
  }

  /** Bypasses the child's `kill`, which would mark a node that is only frozen as one that was told to end. */
  signal(name: 'SIGSTOP' | 'SIGCONT'): void {
    const pid = this.#command?.child.pid;
    if (pid) process.kill(pid, name);
  }

  async kill(): Promise<void> {
    this.#command?.child.kill('SIGKILL');
    await this.#command?.ended;
  }

  async stop(): Promise<void> {
    const impatience = setTimeout(() => void this.kill(), STOP_MS);
    this.#command?.child.kill('SIGTERM');
    const status = await this.#command?.ended;
    clearTimeout(impatience);
    if (status === 0) return;
    const how = status === null ? `did not end within ${STOP_MS / 1000} s` : `ended with status ${status}`;
    this.deployment.report(`After SIGTERM, node ${this.name} ${how}.`);
  }
}
