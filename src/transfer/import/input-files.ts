import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, open, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { addAbortSignal, type Readable } from 'node:stream';
import { badInput } from '../../foundation/errors.js';
import { fileError } from '../file-errors.js';
import type { FileHabits } from './file-habits.js';

/** Something to import. It can be read again once it has been read to its end. */
export interface Input {
  name: string;
  bytes(): AsyncIterable<Buffer>;
  close?(): Promise<void>;
}

export interface InputFile extends Input {
  habits: FileHabits;
}

const ARCHIVE_FILE = /\.ndjson\.gz$/i;

/** Each path is a file, an archive folder, or "-" for standard input. */
export async function findInputs(paths: readonly string[], signal: AbortSignal): Promise<Input[]> {
  const inputs: Input[][] = [];
  for (const path of paths) {
    inputs.push(
      await inputsAt(path, signal).catch((error) => {
        throw fileError(error, `read ${path}`);
      }),
    );
  }
  return inputs.flat();
}

async function inputsAt(path: string, signal: AbortSignal): Promise<Input[]> {
  if (path === '-') return [spooled('standard input', () => addAbortSignal(signal, process.stdin))];
  const found = await stat(path);
  if (found.isFile()) return [onDisk(path)];
  if (!found.isDirectory()) return [spooled(path, () => createReadStream(path, { signal }))];
  const names = (await readdir(path, { recursive: true })).filter((name) => ARCHIVE_FILE.test(name));
  if (names.length === 0) {
    throw badInput(`The folder ${path} holds no archive files (*.ndjson.gz). To import other files, name them.`);
  }
  return names.sort(new Intl.Collator('en', { numeric: true }).compare).map((name) => onDisk(join(path, name)));
}

function onDisk(path: string): Input {
  return { name: path, bytes: () => createReadStream(path) };
}

/** A pipe can be read only once, so the first reading keeps a copy. */
function spooled(name: string, openPipe: () => Readable): Input {
  let copy: FileHandle | undefined;
  const cannotCopy = (error: unknown): never => {
    throw fileError(error, `keep a copy of ${name} in ${tmpdir()} (TMPDIR)`);
  };
  async function* readAndCopy(): AsyncGenerator<Buffer> {
    const path = join(tmpdir(), `auditline-import-${randomUUID()}`);
    copy = await open(path, 'wx+', 0o600).catch(cannotCopy);
    // Without a name, the copy goes with the process however that ends.
    await rm(path);
    for await (const chunk of openPipe()) {
      await copy.appendFile(chunk).catch(cannotCopy);
      yield chunk;
    }
  }
  return {
    name,
    bytes: () => (copy ? readCopy(copy) : readAndCopy()),
    close: async () => copy?.close(),
  };
}

/** A stream would close the handle, and there can be a further reading. */
async function* readCopy(copy: FileHandle): AsyncGenerator<Buffer> {
  for (let position = 0; ; ) {
    const { buffer, bytesRead } = await copy.read({ buffer: Buffer.allocUnsafe(64 * 1024), position });
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}
