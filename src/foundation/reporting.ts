import type { ErrorCode } from './errors.js';
import { refusalFor } from './failures.js';
import type { Logger } from './logger.js';
import type { Metrics } from './metrics.js';

export interface PublicError {
  code: ErrorCode | 'INTERNAL_SERVER_ERROR';
  message: string;
}

export interface ReportingParts {
  logger: Logger;
  metrics: Metrics;
}

/** Counts an error and says what the caller may know of it. A fault of ours is logged and masked. */
export function reportError({ logger, metrics }: ReportingParts, error: unknown): PublicError {
  const refusal = refusalFor(error);
  if (!refusal) logger.error({ err: error }, 'unexpected error');
  const { code, message }: PublicError = refusal ?? {
    code: 'INTERNAL_SERVER_ERROR',
    message: "Unexpected error. The service's log has the details.",
  };
  metrics.errors.inc({ code });
  return { code, message };
}
