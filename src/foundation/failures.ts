import { AuditlineError } from './errors.js';

// SQLSTATE classes 08, 53 and 57P (connection, resources, shutdown), a read-only server, a transaction left idle,
// conflicts that a retry resolves, socket errors, and Prisma's codes for the same.
const PASSING_CODE =
  /^(08...|53...|57P0.|25006|25P03|40001|40P01|55P03|E(CONN\w+|PIPE|TIMEDOUT|HOSTUNREACH|NETUNREACH|NOTFOUND|AI_AGAIN)|P10(01|02|08|17)|P20(24|28|34|37))$/;
// node-postgres gives these no code.
const PASSING_MESSAGE =
  /Connection terminated|timeout exceeded when trying to connect|Query read timeout|is not queryable|after calling end on the pool/;
// Nor has Citus one for a worker that it lost.
const LOST_WORKER =
  /failure on connection marked as essential|could not commit transaction for shard|failed to (complete )?COPY/;
const QUERY_CANCELED = '57014';

/** Every code that the error or its causes carry; Prisma nests PostgreSQL's under its own. */
export function codesOf(error: unknown, depth = 0): string[] {
  if (typeof error !== 'object' || error === null || depth > 6) return [];
  const { code, originalCode, cause, meta, driverAdapterError } = error as Record<string, unknown>;
  return [
    ...[code, originalCode].filter((value) => typeof value === 'string'),
    ...[cause, meta, driverAdapterError].flatMap((inner) => codesOf(inner, depth + 1)),
  ];
}

/** The SQLSTATE, if the server refused the values: bad data, a constraint, a limit, or a trigger's exception. */
export function refusedData(error: unknown): string | undefined {
  // Citus passes on a shard's refusal of inserted rows without its SQLSTATE.
  if (
    error instanceof Error &&
    'routine' in error &&
    error.routine === 'ReportCopyError' &&
    codesOf(error).includes('XX000')
  )
    return 'XX000';
  return codesOf(error).find((code) => /^(22|23|54|P0)...$/.test(code));
}

/** Whether the server stopped a statement, as it does at the time limit. */
export function isCanceled(error: unknown): boolean {
  return codesOf(error).includes(QUERY_CANCELED);
}

export function isDeadlock(error: unknown): boolean {
  return codesOf(error).includes('40P01');
}

/** What the caller may be told about an error, or undefined if it is a fault of ours that must be masked. */
export function refusalFor(error: unknown): AuditlineError | undefined {
  if (error instanceof AuditlineError) return error;
  if (!(error instanceof Error)) return undefined;
  const codes = codesOf(error);
  if (codes.includes(QUERY_CANCELED)) {
    return new AuditlineError(
      'LIMIT_EXCEEDED',
      'The query ran past the time limit (AUDITLINE_STATEMENT_TIMEOUT_MS). Narrow the filter or the period.',
      { cause: error },
    );
  }
  return codes.some((code) => PASSING_CODE.test(code)) ||
    [PASSING_MESSAGE, LOST_WORKER].some((message) => message.test(error.message))
    ? unavailable(error)
    : undefined;
}

export function unavailable(cause: unknown): AuditlineError {
  const message = 'The database is unavailable. Retry shortly; events with an id are safe to resend.';
  return new AuditlineError('UNAVAILABLE', message, { cause });
}

/** For background work that will be tried again. An outage or a busy platform is no fault of the service. */
export function levelOf(error: unknown): 'warn' | 'error' {
  return isUnavailable(error) || refusalFor(error)?.code === 'RATE_LIMITED' ? 'warn' : 'error';
}

export function isUnavailable(error: unknown): boolean {
  return refusalFor(error)?.code === 'UNAVAILABLE';
}
