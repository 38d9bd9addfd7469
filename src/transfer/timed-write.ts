import type { Writable } from 'node:stream';
import { AuditlineError } from '../foundation/errors.js';

const PIECE_BYTES = 256 * 1024;

/** Resolves once the reader has taken the text. Gives up on a reader that takes no piece of it for `patienceMs`. */
export async function writeInTime(
  output: Writable,
  text: string,
  patienceMs: number,
  signal: AbortSignal,
): Promise<void> {
  signal.throwIfAborted();
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    signal.throwIfAborted();
    await new Promise<void>((resolve, reject) => {
      const settle = (error?: unknown) => {
        clearTimeout(timer);
        signal.removeEventListener('abort', abort);
        if (error) reject(error);
        else resolve();
      };
      const abort = () => settle(signal.reason);
      const timer = setTimeout(() => settle(stalled(patienceMs)), patienceMs);
      signal.addEventListener('abort', abort);
      output.write(bytes.subarray(at, at + PIECE_BYTES), settle);
    });
  }
}

function stalled(patienceMs: number): AuditlineError {
  return new AuditlineError(
    'LIMIT_EXCEEDED',
    `The export was not read for ${patienceMs} ms (AUDITLINE_STATEMENT_TIMEOUT_MS). Save it to a file first.`,
  );
}
