import { destination, type Logger, pino } from 'pino';
import type { Settings } from './settings.js';

export type { Logger };

/** JSON lines on standard error, which leaves standard output to what commands print. */
export function createLogger(level: Settings['logLevel']): Logger {
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    destination({ dest: 2, sync: true }),
  );
}

/** Database errors carry row contents in other properties, so only these are logged. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  return {
    type: error.name,
    code: 'code' in error ? error.code : undefined,
    message: error.message,
    stack: error.name === 'AuditlineError' ? undefined : error.stack,
    cause: error.cause instanceof Error ? error.cause.message : undefined,
  };
}
