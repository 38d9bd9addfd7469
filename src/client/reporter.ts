import { type AuditlineClientError, reasonOf } from './client-error.js';
import type { ClientOptions } from './options.js';

/** Tells the application of losses and retries, or stderr if it does not listen. Never throws. */
export class Reporter {
  /** Losses of this turn, by code, that followed the one already printed. */
  readonly #unprinted = new Map<string, number>();
  #printedRetry: string | undefined;
  #inListener = false;
  #inInvalidListener = false;

  constructor(private readonly listeners: Pick<ClientOptions, 'onError' | 'onInvalid' | 'onRetry'>) {}

  /** `event` is a function because rebuilding the event is wasted unless someone listens. */
  loss(error: AuditlineClientError, event: () => unknown): void {
    const { onError } = this.listeners;
    // An onError that logs to a full buffer would otherwise call itself without end.
    if (!onError || this.#inListener) {
      this.#printLoss(error);
      return;
    }
    this.#inListener = true;
    void call('onError', () => onError(error, event())).then((worked) => worked || this.#printLoss(error));
    this.#inListener = false;
  }

  invalid(error: AuditlineClientError, event: unknown): void {
    const { onInvalid } = this.listeners;
    if (!onInvalid || this.#inInvalidListener) {
      print(error.message);
      return;
    }
    this.#inInvalidListener = true;
    void call('onInvalid', () => onInvalid(error, event));
    this.#inInvalidListener = false;
  }

  retry(error: AuditlineClientError, waitMs: number): void {
    const { onRetry } = this.listeners;
    if (onRetry) void call('onRetry', () => onRetry(error, waitMs));
    else if (this.#printedRetry !== error.code) print(`retrying. ${error.code}: ${error.message}`);
    this.#printedRetry = error.code;
  }

  /** The next failure is news again. */
  recovered(): void {
    this.#printedRetry = undefined;
  }

  printCounts(): void {
    for (const [code, count] of this.#unprinted) if (count > 0) print(`${count} more events were not stored. ${code}`);
    this.#unprinted.clear();
  }

  #printLoss({ code, message }: AuditlineClientError): void {
    const count = this.#unprinted.get(code);
    if (this.#unprinted.size === 0) queueMicrotask(() => this.printCounts());
    this.#unprinted.set(code, count === undefined ? 0 : count + 1);
    if (count === undefined) print(`an event was not stored. ${code}: ${message}`);
  }
}

/** Calls the listener at once, and resolves to whether it worked. */
async function call(name: string, listener: () => unknown): Promise<boolean> {
  try {
    await listener();
    return true;
  } catch (error) {
    print(`${name} failed (${reasonOf(error)}).`);
    return false;
  }
}

function print(line: string): void {
  console.error('auditline: %s', line);
}
