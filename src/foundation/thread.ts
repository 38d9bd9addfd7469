import { existsSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { parentPort, Worker } from 'node:worker_threads';
import { AuditlineError, type ErrorCode } from './errors.js';
import type { Logger } from './logger.js';

type Methods = Record<string, (...args: never[]) => unknown>;
type Reply = { id: number; result?: unknown; error?: unknown; code?: ErrorCode };

const IDLE_MS = 60_000;

const stopped = () => new Error('The thread was stopped.');

/**
 * Calls the methods that a module offers with `serveThread`. The thread starts on the first call and ends when it has
 * been idle for a while. It may keep state between calls, which a pool of interchangeable workers would not allow.
 */
export class Thread<Api extends Methods> {
  /** False in a bundle that left the module out, once it has failed to start, and once it is closed. */
  isUsable: boolean;
  #worker: Worker | undefined;
  #idle: NodeJS.Timeout | undefined;
  #lastId = 0;
  readonly #calls = new Map<number, (reply: Reply) => void>();

  constructor(
    private readonly module: URL,
    private readonly workerData: unknown,
    private readonly logger: Logger,
  ) {
    this.isUsable = module.protocol === 'file:' && existsSync(module);
  }

  get calls(): number {
    return this.#calls.size;
  }

  async call<Name extends keyof Api>(
    name: Name,
    ...args: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    // A late call would start it again, and keep the process from ending.
    if (!this.isUsable) throw stopped();
    const id = ++this.#lastId;
    this.#worker ??= this.#start();
    this.#worker.postMessage({ id, name, args });
    const { result, error, code } = await new Promise<Reply>((settle) => this.#calls.set(id, settle));
    this.#calls.delete(id);
    this.#idle?.refresh();
    if (error) throw code ? new AuditlineError(code, (error as Error).message, { cause: error }) : error;
    return result as Awaited<ReturnType<Api[Name]>>;
  }

  async close(): Promise<void> {
    this.isUsable = false;
    await this.#end(stopped());
  }

  #start(): Worker {
    // Left false if creating it throws, as it does where the process may not start threads.
    this.isUsable = false;
    // A host's own flags, such as --eval or a loader, are not meant for it.
    const worker = new Worker(this.module, { workerData: this.workerData, execArgv: [] });
    this.isUsable = true;
    let hasAnswered = false;
    worker.on('message', (reply: Reply) => {
      hasAnswered = true;
      this.#calls.get(reply.id)?.(reply);
    });
    const fail = (err: unknown) => {
      if (this.#worker !== worker) return;
      this.isUsable &&= hasAnswered;
      this.logger.error({ err }, 'a thread failed, and the main thread takes its work');
      void this.#end(err);
    };
    // An answer that cannot be read does not tell whose it is, so all calls fail.
    worker.on('error', fail).on('messageerror', fail);
    worker.on('exit', () => fail(stopped()));
    this.#idle = setTimeout(() => this.#calls.size === 0 && this.#end(stopped()), IDLE_MS).unref();
    return worker;
  }

  #end(error: unknown): Promise<unknown> | undefined {
    const worker = this.#worker;
    this.#worker = undefined;
    clearTimeout(this.#idle);
    for (const [id, settle] of this.#calls) settle({ id, error });
    return worker?.terminate();
  }
}

/** Answers calls in a thread. With a higher `niceness` it gives way sooner when the processors are all busy. */
export function serveThread(methods: Methods, niceness: number): void {
  // Elsewhere a priority belongs to the whole process.
  if (process.platform === 'linux') setPriority(Math.min(19, getPriority() + niceness));
  parentPort?.on('message', async ({ id, name, args }: { id: number; name: string; args: never[] }) => {
    try {
      parentPort?.postMessage({ id, result: await methods[name]?.(...args) });
    } catch (error) {
      parentPort?.postMessage({ id, error, code: error instanceof AuditlineError ? error.code : undefined });
    }
  });
}
