import { getSystemErrorMap } from 'node:util';
import { badInput } from '../foundation/errors.js';

/** Turns a missing file, a full disk and the like into a refusal that names the file. Other errors stay as they are. */
export function fileError(error: unknown, attempt: string): unknown {
  const errno = error instanceof Error && 'syscall' in error && 'errno' in error ? error.errno : undefined;
  const reason = typeof errno === 'number' ? getSystemErrorMap().get(errno)?.[1] : undefined;
  return reason ? badInput(`Cannot ${attempt}: ${reason}.`) : error;
}
