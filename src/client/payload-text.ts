import { plainForm } from '../catalog/plain-form.js';
import { AuditlineClientError, reasonOf } from './client-error.js';

/** A payload as JSON. It keeps what JSON.stringify would refuse or empty, as the in-process service does. */
export function payloadText(data: unknown, maxBytes: number): string | undefined {
  const tooLarge = () =>
    new AuditlineClientError(
      'LIMIT_EXCEEDED',
      `data is larger than ${maxBytes} bytes. Send less, or raise maxEventBytes and the service's AUDITLINE_MAX_EVENT_BYTES.`,
    );
  // Never more than the size as JSON. It keeps a huge payload from holding up the caller.
  let bytes = 0;
  try {
    const text: string | undefined = JSON.stringify(data, (_, value: unknown) => {
      if (value !== undefined) bytes += typeof value === 'string' ? value.length : 1;
      if (bytes > maxBytes) throw tooLarge();
      return jsonValueOf(value);
    });
    if (text !== undefined && byteLength(text) > maxBytes) throw tooLarge();
    return text;
  } catch (cause) {
    if (cause instanceof AuditlineClientError) throw cause;
    const message = `data cannot be written as JSON (${reasonOf(cause)}). Pass plain values that do not contain themselves.`;
    throw new AuditlineClientError('BAD_USER_INPUT', message, { cause });
  }
}

export function byteLength(text: string): number {
  return globalThis.Buffer ? globalThis.Buffer.byteLength(text) : new TextEncoder().encode(text).length;
}

function jsonValueOf(value: unknown): unknown {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
  return typeof value === 'object' && value !== null ? plainForm(value) : value;
}
