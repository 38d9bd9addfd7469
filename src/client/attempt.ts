import { isRecord } from '../catalog/json.js';
import { AuditlineClientError, reasonOf } from './client-error.js';

/** One HTTP exchange, which ends with the caller's signal or when a step of it takes too long. */
export class Attempt {
  readonly #ending = new AbortController();
  readonly signal = this.#ending.signal;
  readonly end = (): void => {
    this.outer.removeEventListener('abort', this.end);
    this.#ending.abort();
  };

  constructor(
    private readonly endpoint: URL,
    private readonly outer: AbortSignal,
  ) {
    if (outer.aborted) this.end();
    else outer.addEventListener('abort', this.end);
  }

  /** Does not rely on `step` to heed the signal: the token function does not get it. */
  within<Result>(ms: number, step: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const giveUp = () => fail(new Error('no answer in time'));
      const timer = setTimeout(giveUp, ms);
      const finish = () => {
        clearTimeout(timer);
        this.signal.removeEventListener('abort', giveUp);
      };
      const fail = (error: unknown) => {
        finish();
        reject(error instanceof AuditlineClientError ? error : unreachable(this.endpoint, error));
      };
      if (this.signal.aborted) return giveUp();
      this.signal.addEventListener('abort', giveUp);
      step().then(resolve, fail).then(finish);
    });
  }
}

function unreachable(endpoint: URL, cause: unknown): AuditlineClientError {
  // fetch says only "fetch failed", and keeps the reason in its cause.
  const inner = cause instanceof Error && cause.cause instanceof Error ? cause.cause : cause;
  const reason = reasonOf(inner) || (isRecord(inner) && inner.code);
  return new AuditlineClientError('UNAVAILABLE', `${endpoint} is unreachable (${reason}).`, { cause });
}
