import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { AuditlineError, badInput } from '../../errors.js';
import { fileError } from '../../transfer/file-errors.js';

/** Twice the largest event that any setting allows. */
const MAX_LINE_LENGTH = 256 * 1024 * 1024;
const CHUNK_BYTES = 256 * 1024;

export interface Line {
  number: number;
  text: string;
}

/** The lines that are not blank, from a file that may be gzipped, and in UTF-8 or marked UTF-16. */
export async function* readLines(path: string, signal?: AbortSignal): AsyncGenerator<Line[]> {
  let number = 0;
  let rest = '';
  const numbered = (texts: string[]) =>
    texts.map((text) => ({ number: ++number, text: text.trim() })).filter(({ text }) => text !== '');
  for await (const text of readText(path)) {
    signal?.throwIfAborted();
    const texts = text.split(/\r\n|\n/);
    texts[0] = rest + texts[0];
    rest = texts.pop() ?? '';
    if (rest.length > MAX_LINE_LENGTH) {
      throw new AuditlineError('LIMIT_EXCEEDED', `Line ${number + 1} of ${path} is longer than any event can be.`);
    }
    yield numbered(texts);
  }
  yield numbered([rest]);
}

export async function* readText(path: string): AsyncGenerator<string> {
  try {
    let decoder: TextDecoder | undefined;
    for await (const chunk of await openBytes(path)) {
      const mark = chunk.subarray(0, 2).toString('hex');
      decoder ??= new TextDecoder(mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8', {
        fatal: true,
      });
      yield decoder.decode(chunk, { stream: true });
    }
    yield decoder?.decode() ?? '';
  } catch (error) {
    const code = error instanceof Error && 'code' in error ? String(error.code) : '';
    if (code.startsWith('Z_')) throw badInput(`${path} is a damaged or incomplete gzip file.`);
    if (code === 'ERR_ENCODING_INVALID_ENCODED_DATA') {
      throw badInput(`${path} is not UTF-8. Use the file as it was written, without converting it.`);
    }
    throw fileError(error, `read ${path}`);
  }
}

async function openBytes(path: string): Promise<AsyncIterable<Buffer>> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(2), 0, 2, 0).finally(() => file.close());
  const bytes = createReadStream(path, { highWaterMark: CHUNK_BYTES });
  // An error reaches the reader through the last stream.
  return buffer.toString('hex') === '1f8b'
    ? pipeline(bytes, createGunzip({ chunkSize: CHUNK_BYTES }), () => {})
    : bytes;
}
