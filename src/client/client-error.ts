import type { ErrorCode } from '../foundation/errors.js';

/** The service's codes, and the client's own. UNAVAILABLE also stands for a service that could not be reached. */
export type ClientErrorCode = ErrorCode | 'INTERNAL_SERVER_ERROR' | 'BAD_RESPONSE' | 'BUFFER_FULL' | 'CLOSED';

export class AuditlineClientError extends Error {
  override readonly name = 'AuditlineClientError';

  constructor(
    readonly code: ClientErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function failedWith(error: unknown, ...codes: ClientErrorCode[]): error is AuditlineClientError {
  return error instanceof AuditlineClientError && codes.includes(error.code);
}

/** Whether the same request may work later without anyone changing anything. */
export function isPassing(error: unknown): error is AuditlineClientError {
  return failedWith(error, 'UNAVAILABLE', 'RATE_LIMITED', 'INTERNAL_SERVER_ERROR');
}

/** The first line of what was thrown, which may be anything. */
export function reasonOf(error: unknown): string {
  return error instanceof Error ? (String(error.message).split('\n', 1)[0] ?? '') : 'it threw';
}
