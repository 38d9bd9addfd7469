import type { Core } from '../wiring/core.js';
import type { ErrorCode } from './errors.js';
import { refusalFor } from './failures.js';

export interface PublicError {
  code: ErrorCode | 'INTERNAL_SERVER_ERROR';
  message: string;
}

/** Counts an error and says what the caller may know of it. A fault of ours is logged and masked. */
export function reportError({ logger, metrics }: Core, error: unknown): PublicError {
  const refusal = refusalFor(error);
  if (!refusal) logger.error({ err: error }, 'unexpected error');
  const { code, message }: PublicError = refusal ?? {
    code: 'INTERNAL_SERVER_ERROR',
    message: "Unexpected error. The service's log has the details.",
  };
  metrics.errors.inc({ code });
  return { code, message };
}
