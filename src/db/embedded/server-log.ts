import { open, stat, truncate } from 'node:fs/promises';

const MAX_BYTES = 8 * 2 ** 20;

/**
 * Returns a function that gives the lines written since its last call. The server logs to a file and not to a
 * pipe, because it may outlive the process that started it.
 */
export async function followLog(file: string): Promise<() => Promise<string[]>> {
  let position = await sizeOf(file);
  return async () => {
    const size = await sizeOf(file);
    if (size < position) position = 0;
    if (size === position) return [];
    const handle = await open(file);
    const { buffer, bytesRead } = await handle
      .read({ buffer: Buffer.alloc(size - position), position })
      .finally(() => handle.close());
    const complete = buffer.subarray(0, bytesRead).lastIndexOf('\n') + 1;
    position += complete;
    if (position > MAX_BYTES) {
      await truncate(file);
      position = 0;
    }
    return buffer.toString('utf8', 0, complete).split(/\r?\n/).filter(Boolean);
  };
}

async function sizeOf(file: string): Promise<number> {
  return (await stat(file).catch(() => undefined))?.size ?? 0;
}
