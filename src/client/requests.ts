import { backoffMs } from './backoff.js';
import { type AuditlineClientError, isPassing } from './client-error.js';
import type { Connection, Operation } from './connection.js';
import type { Reporter } from './reporter.js';

/** Repeats a request through passing failures. */
export class Requests {
  constructor(
    readonly connection: Connection,
    private readonly reporter: Reporter,
  ) {}

  /** Rejects with the last failure when the time is up, and with the signal's reason if it aborts. */
  async send<Data>(operation: Operation, signal: AbortSignal | undefined, timeoutMs: number): Promise<Data> {
    signal?.throwIfAborted();
    const ending = new AbortController();
    const end = () => ending.abort();
    const timer = Number.isFinite(timeoutMs) ? setTimeout(end, timeoutMs) : undefined;
    signal?.addEventListener('abort', end);
    try {
      for (let failures = 1; ; failures++) {
        try {
          const data = await this.connection.request<Data>(operation, ending.signal);
          if (failures > 1) this.reporter.recovered();
          return data;
        } catch (error) {
          if (isPassing(error) && (await this.pause(error, failures, ending.signal))) continue;
          signal?.throwIfAborted();
          throw error;
        }
      }
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
    }
  }

  /** Reports a failure and waits before the next attempt. Resolves to false if the signal aborts first. */
  async pause(error: AuditlineClientError, failures: number, signal: AbortSignal): Promise<boolean> {
    if (signal.aborted) return false;
    const waitMs = backoffMs(failures);
    this.reporter.retry(error, waitMs);
    return new Promise((resolve) => {
      const end = () => {
        clearTimeout(timer);
        signal.removeEventListener('abort', end);
        resolve(!signal.aborted);
      };
      const timer = setTimeout(end, waitMs);
      signal.addEventListener('abort', end);
      // The listener that was just told may have aborted it.
      if (signal.aborted) end();
    });
  }
}
