import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { badInput, quote } from '../../foundation/errors.js';

/** The text ends early. What came before is sound, apart from its last row. */
export class CutOff extends Error {}

const HEAD_BYTES = 4;

const OTHER_FORMATS: [signature: RegExp, remedy: string][] = [
  [/^(504b0304|d0cf11e0)/, 'is a workbook or a zip archive. Save it as "CSV UTF-8", or unpack it'],
  [/^(28b52ffd|fd377a58|425a683)/, 'is compressed, but not with gzip. Unpack it first'],
  [/^5047444d/, 'is a pg_dump archive. Restore it and use COPY ... CSV HEADER'],
  [/^(fffe0000|0000feff)/, 'is UTF-32. Save it as UTF-8'],
];

/** A file's text, unpacked and decoded. No piece ends between the two characters of a CRLF. */
export async function* fileText(bytes: AsyncIterable<Buffer>, encoding: string | undefined): AsyncGenerator<string> {
  const packed = await peek(bytes);
  const { head, all } = packed.head.startsWith('1f8b') ? await peek(gunzip(packed.all)) : packed;
  const other = OTHER_FORMATS.find(([signature]) => signature.test(head));
  if (other) throw badInput(`The file ${other[1]}.`);

  const label = markedEncoding(head) ?? encoding ?? 'utf-8';
  // Naming the encoding is also the way to accept a few damaged characters.
  const decoder = new TextDecoder(label, { fatal: encoding === undefined });
  let line = 1;
  let held = '';
  for await (const chunk of all) {
    let text: string;
    try {
      text = held + decoder.decode(chunk, { stream: true });
    } catch {
      const lenient = held + new TextDecoder(label).decode(chunk, { stream: true });
      // The chunk may start inside a sound character.
      const before = lenient.slice(0, Math.max(0, lenient.search(/[^\ufffd]\ufffd/) + 1));
      throw badInput(
        `Line ${line + countLineBreaks(before)} is not ${label.toUpperCase()}. Name the file's encoding, such as --encoding windows-1252 for Excel's plain CSV in Western Europe and the Americas.`,
      );
    }
    held = text.endsWith('\r') ? '\r' : '';
    text = text.slice(0, text.length - held.length);
    line += countLineBreaks(text);
    yield text;
  }
  yield held;
  try {
    yield decoder.decode();
  } catch {
    throw new CutOff('The file ends in the middle of a character. It is cut short, or it needs --encoding.');
  }
}

export function checkEncoding(encoding: string | undefined): void {
  try {
    new TextDecoder(encoding);
  } catch {
    throw badInput(`--encoding: ${quote(encoding)} is not an encoding. Use a name such as windows-1252 or shift_jis.`);
  }
}

export function countLineBreaks(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  for (let at = text.indexOf('\r'); at >= 0; at = text.indexOf('\r', at + 1)) if (text[at + 1] !== '\n') count++;
  return count;
}

/** By its byte order mark, or by the zero bytes of ASCII in UTF-16. */
function markedEncoding(head: string): string | undefined {
  if (head.startsWith('efbbbf')) return 'utf-8';
  if (/^(fffe|((?!00)..00){2})/.test(head)) return 'utf-16le';
  if (/^(feff|(00(?!00)..){2})/.test(head)) return 'utf-16be';
  return undefined;
}

/** The first bytes in hexadecimal, and the whole stream. */
async function peek(bytes: AsyncIterable<Buffer>): Promise<{ head: string; all: AsyncIterable<Buffer> }> {
  const iterator = bytes[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < HEAD_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    try {
      yield start;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head: start.toString('hex', 0, HEAD_BYTES), all: all() };
}

async function* gunzip(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const unpacked = pipeline(packed, createGunzip({ chunkSize: 64 * 1024 }), () => {});
  try {
    yield* unpacked;
  } catch (error) {
    const code = error instanceof Error && 'code' in error ? String(error.code) : '';
    if (!code.startsWith('Z_')) throw error;
    if (code !== 'Z_BUF_ERROR') throw badInput('The gzip data is damaged. Copy the file again.');
    // An iterator drops what a failed stream still holds.
    for (let rest = unpacked.read(); rest; rest = unpacked.read()) yield rest;
    throw new CutOff('The gzip data is cut short here. Copy the file again to get the rest.');
  }
}
