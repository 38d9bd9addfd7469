import { randomBytes } from 'node:crypto';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { PassThrough, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';

/**
 * The file appears under its name only once it is complete and on disk; until then an older one stays as it is.
 * A name that ends in .gz is compressed.
 */
export async function writeWholeFile<T>(path: string, fill: (output: Writable) => Promise<T>): Promise<T> {
  // A device or a named pipe must be written to, not replaced.
  const inPlace = (await stat(path).catch(() => undefined))?.isFile() === false;
  const target = inPlace ? path : await realpath(path).catch(() => path);
  const partial = inPlace ? path : `${target}.${randomBytes(4).toString('hex')}.partial`;
  const file = await open(partial, inPlace ? 'w' : 'wx', 0o600);
  const output = /\.gz$/i.test(path) ? createGzip() : new PassThrough();
  const written = pipeline(output, file.createWriteStream({ flush: !inPlace }));
  const filled = fill(output).then((result) => {
    output.end();
    return result;
  });
  try {
    const [result] = await Promise.all([filled, written]);
    if (!inPlace) await rename(partial, target);
    return result;
  } catch (error) {
    output.destroy();
    await written.catch(() => {});
    if (!inPlace) await rm(partial, { force: true });
    throw error;
  }
}
