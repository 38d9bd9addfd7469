import { isUtf8 } from 'node:buffer';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { ANONYMOUS_BYTES } from '../access/admission.js';
import { markedEncoding } from '../catalog/text.js';
import { AuditlineError, badInput } from '../foundation/errors.js';
import { budgetOf, type Exchange } from './exchange.js';
import { parseRequest } from './request-text.js';

export class BodyTooLarge extends AuditlineError {
  constructor(maxBytes: number) {
    super(
      'LIMIT_EXCEEDED',
      `The request body is larger than ${maxBytes} bytes (AUDITLINE_MAX_BODY_BYTES). Send smaller batches.`,
    );
  }
}

export async function readJsonBody(exchange: Exchange): Promise<unknown> {
  return parseBody(exchange, await readBody(exchange));
}

/** The body's bytes, or whatever a host application's body parser has made of them. */
export function readBody(exchange: Exchange): unknown {
  const { request } = exchange;
  return (request.readableEnded && 'body' in request ? request.body : undefined) ?? readContent(exchange);
}

export async function parseBody(exchange: Exchange, bytes: unknown): Promise<unknown> {
  if (typeof bytes !== 'string' && !Buffer.isBuffer(bytes)) return bytes;
  const { request } = exchange;
  const budget = await budgetOf(exchange, bytes.length);
  const textOf = () => {
    const text = typeof bytes === 'string' ? bytes : decode(bytes, request.headers['content-type']);
    return text.startsWith('\ufeff') ? text.slice(1) : text;
  };
  try {
    return await parseRequest(bytes.length, textOf, budget);
  } catch (error) {
    if (error instanceof AuditlineError) throw error;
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

async function readContent(exchange: Exchange): Promise<Buffer> {
  const encoding = exchange.request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (encoding === 'identity') return readBytes(exchange, false);
  if (encoding !== 'gzip') throw badInput('This Content-Encoding is not supported. Use gzip, or none.');

  const compressed = await readBytes(exchange, true);
  const maxBytes = exchange.limits.bodyBytes;
  const small = await inflate(compressed, Math.min(ANONYMOUS_BYTES, maxBytes));
  if (small) return small;
  const budget = await budgetOf(exchange, maxBytes);
  await budget.enter('bodies', maxBytes);
  const large = await inflate(compressed, maxBytes);
  if (!large) throw new BodyTooLarge(maxBytes);
  budget.hold('bodies', large.length);
  return large;
}

/** Gives up, with undefined, as soon as the result passes `maxOutputLength`. */
async function inflate(compressed: Buffer, maxOutputLength: number): Promise<Buffer | undefined> {
  try {
    return await promisify(gunzip)(compressed, { maxOutputLength });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw badInput('The request body is not whole gzip data, although its Content-Encoding says gzip.');
  }
}

/** A large body is read only with a valid credential, and when its platform has space for all that it may become. */
function readBytes(exchange: Exchange, isCompressed: boolean): Promise<Buffer> {
  const { request, limits } = exchange;
  const maxBytes = limits.bodyBytes;
  const declared = Number(request.headers['content-length']);
  if (declared > maxBytes) throw new BodyTooLarge(maxBytes);
  if (request.readableEnded) return Promise.resolve(Buffer.alloc(0));
  return new Promise((resolve, reject) => {
    let chunks: Buffer[] | undefined = [];
    let bytes = 0;
    let admitted: Promise<unknown> | undefined;
    const refuse = (error: unknown) => {
      // The handler drops the rest once it has answered.
      chunks = undefined;
      request.pause();
      reject(error);
    };
    const admit = async (size: number) => {
      request.pause();
      await (await budgetOf(exchange, size)).enter('bodies', isCompressed ? maxBytes : size);
      if (chunks) request.resume();
    };
    request.on('data', (chunk: Buffer) => {
      if (!chunks) return;
      bytes += chunk.length;
      chunks.push(chunk);
      if (bytes > maxBytes) refuse(new BodyTooLarge(maxBytes));
      else if (bytes > ANONYMOUS_BYTES) admitted ??= admit(declared || maxBytes).catch(refuse);
    });
    if (declared > ANONYMOUS_BYTES) admitted = admit(declared).catch(refuse);
    const finish = () => resolve(Buffer.concat(chunks?.splice(0) ?? []));
    request.on('end', () => (admitted ? admitted.then(finish) : finish()));
    request.on('error', () => refuse(badInput('The request body was cut off.')));
  });
}
