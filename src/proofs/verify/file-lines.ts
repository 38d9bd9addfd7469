import { createReadStream } from 'node:fs';
import { AuditlineError, badInput, hasCode } from '../../foundation/errors.js';
import { fileError } from '../../transfer/file-errors.js';
import { CutOff, fileText } from '../../transfer/import/file-text.js';

/** Twice the largest event that any setting allows. */
const MAX_LINE_LENGTH = 256 * 1024 * 1024;
const CHUNK_BYTES = 256 * 1024;

export interface Line {
  number: number;
  text: string;
}

/** The lines that are not blank, from a file that may be gzipped, and in UTF-8 or UTF-16. */
export async function* readLines(path: string, signal?: AbortSignal): AsyncGenerator<Line[]> {
  let number = 0;
  let rest = '';
  const numbered = (texts: string[]) =>
    texts.map((text) => ({ number: ++number, text: text.trim() })).filter(({ text }) => text !== '');
  for await (const text of readText(path)) {
    signal?.throwIfAborted();
    const texts = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    texts[0] = rest + texts[0];
    rest = texts.pop() ?? '';
    if (rest.length > MAX_LINE_LENGTH) {
      throw new AuditlineError('LIMIT_EXCEEDED', `Line ${number + 1} of ${path} is longer than any event can be.`);
    }
    yield numbered(texts);
  }
  yield numbered([rest]);
}

/** Bytes that are not text become U+FFFD, and then fail their hash. */
export async function* readText(path: string): AsyncGenerator<string> {
  try {
    yield* fileText(createReadStream(path, { highWaterMark: CHUNK_BYTES }), 'utf-8');
  } catch (error) {
    if (error instanceof CutOff) throw badInput(`${path} is cut short. Copy it again.`);
    throw hasCode(error, 'BAD_USER_INPUT') ? badInput(`${path}: ${error.message}`) : fileError(error, `read ${path}`);
  }
}
