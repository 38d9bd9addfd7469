import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { markedEncoding } from '../catalog/text.js';
import { AuditlineError, badInput } from '../foundation/errors.js';
import { parseJson } from '../ingest/json-text.js';
import type { Exchange } from './exchange.js';

export class BodyTooLarge extends AuditlineError {
  constructor(maxBytes: number) {
    super(
      'LIMIT_EXCEEDED',
      `The request body is larger than ${maxBytes} bytes (AUDITLINE_MAX_BODY_BYTES). Send smaller batches.`,
    );
  }
}

/** Parsed JSON takes many times the memory of its text, so anything longer is parsed only for a known caller. */
export const ANONYMOUS_BYTES = 64 * 1024;

export async function readJsonBody({ request, caller, services, limits }: Exchange): Promise<unknown> {
  // A host application's body parser may have been here first.
  const parsed = request.readableEnded && 'body' in request ? request.body : undefined;
  if (parsed !== undefined && typeof parsed !== 'string' && !Buffer.isBuffer(parsed)) return parsed;

  const bytes = parsed ?? (await readBytes(request, limits.bodyBytes));
  if (bytes.length > ANONYMOUS_BYTES) await services.admission.turnToParse(caller, bytes.length);
  const text = typeof bytes === 'string' ? bytes : decode(bytes, request.headers['content-type']);
  try {
    return parseJson(text.startsWith('\ufeff') ? text.slice(1) : text);
  } catch (error) {
    // The parser's own message quotes the body.
    const position = /position \d+/.exec(String(error))?.[0];
    throw badInput(`The request body is not valid JSON${position ? ` (at ${position})` : ''}. Send JSON in UTF-8.`);
  }
}

/** Guessing at other bytes would store names and ids damaged. Windows PowerShell sends UTF-16 or names its charset. */
function decode(bytes: Buffer, contentType = ''): string {
  if (isUtf8(bytes)) return bytes.toString();
  try {
    const charset = markedEncoding(bytes) ?? /charset="?([\w-]+)/i.exec(contentType)?.[1];
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch {
    throw badInput('The request body is not valid UTF-8. Send it in UTF-8, or name its charset in Content-Type.');
  }
}

function readBytes(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  if (Number(request.headers['content-length']) > maxBytes) throw new BodyTooLarge(maxBytes);
  if ((request.headers['content-encoding'] ?? 'identity') !== 'identity') {
    throw badInput('Content-Encoding is not supported. Send the body uncompressed.');
  }
  if (request.readableEnded) return Promise.resolve(Buffer.alloc(0));
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request.on('data', (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= maxBytes) {
        chunks.push(chunk);
      } else if (bytes - chunk.length <= maxBytes) {
        // The rest is read and dropped, so that the client gets to see the answer.
        chunks.length = 0;
        reject(new BodyTooLarge(maxBytes));
      }
    });
    request.on('end', () => resolve(Buffer.concat(chunks.splice(0))));
    request.on('error', () => reject(badInput('The request body was cut off.')));
  });
}
