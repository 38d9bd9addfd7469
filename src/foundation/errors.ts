export type ErrorCode =
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'FEATURE_DISABLED'
  | 'BAD_USER_INPUT'
  | 'CONFLICT'
  | 'LIMIT_EXCEEDED'
  | 'RATE_LIMITED'
  | 'UNAVAILABLE';

/** A refusal whose message is safe to show to the caller. Any other error is masked. */
export class AuditlineError extends Error {
  override readonly name = 'AuditlineError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** A reason the service cannot start. The command prints its message without a stack. */
export class StartupError extends Error {
  override readonly name = 'StartupError';
}

export function badInput(message: string): AuditlineError {
  return new AuditlineError('BAD_USER_INPUT', message);
}

export function hasCode(error: unknown, code: ErrorCode): error is AuditlineError {
  return error instanceof AuditlineError && error.code === code;
}

/** Shows a caller's value inside a message: short, and with control characters escaped. */
export function quote(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  const text = String(value);
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
