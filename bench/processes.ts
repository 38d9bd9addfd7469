import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

export const COMMAND = 'dist/cli/main.js';
export const RELEASED = `.released/${COMMAND}`;

export interface Server {
  url: string;
  /** Resident megabytes, now or at their highest so far. */
  memory(kind: 'now' | 'peak'): number;
  /** The processor time of its main thread so far. */
  cpuMs(): number;
  /** The same for all its threads. */
  allCpuMs(): number;
  /** The answer to a message on its channel, or undefined if it has ended. */
  ask<Answer>(): Promise<Answer | undefined>;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Empty where there is no /proc, or the process has ended. Figures from it are then NaN. */
function procFile({ pid }: ChildProcess, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

function memoryOf(child: ChildProcess, kind: 'now' | 'peak'): number {
  return Number((kind === 'now' ? /VmRSS:\s+(\d+)/ : /VmHWM:\s+(\d+)/).exec(procFile(child, 'status'))?.[1]) / 1024;
}

export async function startServer(args: string[], env: NodeJS.ProcessEnv, channel?: 'with channel'): Promise<Server> {
  const child = spawn(process.execPath, args, {
    env,
    stdio: ['ignore', 'pipe', 'inherit', channel ? 'ipc' : 'ignore'],
  });
  const exited = once(child, 'exit');
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout?.on('data', (text) => {
      const found = /listening on (\S+)/.exec(String(text))?.[1];
      if (found) resolve(found);
    });
    exited.then(() => reject(new Error(`${args.join(' ')} ended before it listened.`)));
  });
  return {
    url,
    memory: (kind) => memoryOf(child, kind),
    cpuMs: () => Number.parseInt(procFile(child, 'schedstat'), 10) / 1e6,
    allCpuMs() {
      const [user, system] = procFile(child, 'stat').split(' ').slice(13).map(Number);
      return (Number(user) + Number(system)) * 10;
    },
    ask: () =>
      new Promise((resolve) => {
        child.once('message', resolve as () => void).send('', (error) => error && resolve(undefined));
        void exited.then(() => resolve(undefined));
      }),
    async stop(signal) {
      child.kill(signal);
      await exited;
    },
  };
}

/** Runs `auditline` to its end, which must be a success. */
export async function runCommand(
  args: string[],
  env: NodeJS.ProcessEnv,
): Promise<{ seconds: number; peakMegabytes: number }> {
  const start = performance.now();
  const child = spawn(process.execPath, [COMMAND, ...args], { env });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      output = (output + text).slice(-2000);
    });
  }
  let peakMegabytes = 0;
  const watch = setInterval(() => {
    peakMegabytes = memoryOf(child, 'peak') || peakMegabytes;
  }, 50);
  const [status] = await once(child, 'close');
  clearInterval(watch);
  if (status !== 0) throw new Error(`auditline ${args.join(' ')} failed: ${output}`);
  return { seconds: (performance.now() - start) / 1000, peakMegabytes };
}
