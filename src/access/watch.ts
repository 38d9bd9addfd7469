import { setTimeout as sleep } from 'node:timers/promises';
import { AuditlineError, quote } from '../foundation/errors.js';
import { isUnavailable } from '../foundation/failures.js';
import type { Access, Reading } from './access.js';
import type { Caller } from './caller.js';
import { KeysUnavailable } from './published-keys.js';

/** With the time that access decisions are cached, this keeps a revocation within five seconds. */
const BEAT_MS = 1000;

/** Checks access again for all open subscriptions on one beat, so that their look-ups share statements. */
export class Watch {
  #beat: Promise<void> | undefined;

  constructor(private readonly access: Access) {}

  /** Rejects with the reason once the grant no longer holds. Resolves soon after the signal aborts. */
  async over(caller: Caller, reading: Reading, signal: AbortSignal): Promise<void> {
    const { platform } = reading;
    const gather = () => this.#nextBeat();
    while (!signal.aborted) {
      try {
        const now = await this.access.recheck(caller, reading, { gather });
        if (now.logId !== platform.logId) {
          throw new AuditlineError(
            'FORBIDDEN',
            `The platform ${quote(platform.id)} was deleted. Its id has a new log.`,
          );
        }
      } catch (error) {
        // While the database is away no events flow either, so the subscription can wait for it.
        if (!isUnavailable(error) || error instanceof KeysUnavailable) throw error;
      }
    }
  }

  #nextBeat(): Promise<void> {
    this.#beat ??= sleep(BEAT_MS, undefined, { ref: false }).then(() => {
      this.#beat = undefined;
    });
    return this.#beat;
  }
}
