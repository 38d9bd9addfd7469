import { randomInt } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';

/** The port of the last start if it is free, or if `inUse` says that running processes hold a URL with it. */
export async function choosePort(dataDir: string, inUse: boolean): Promise<number> {
  const file = join(dataDir, 'postgres.port');
  let port = Number(await readFile(file, 'utf8').catch(() => ''));
  if (port && (inUse || (await isFree(port)))) return port;
  // Below the range given to outgoing connections, one of which could otherwise take the port during a restart.
  do port = randomInt(20_000, 32_768);
  while (!(await isFree(port)));
  await writeFile(file, String(port));
  return port;
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const probe = createServer();
    probe.on('error', (error: NodeJS.ErrnoException) =>
      error.code === 'EADDRINUSE' || error.code === 'EACCES' ? resolve(false) : reject(error),
    );
    probe.listen({ port, host: '127.0.0.1', exclusive: true }, () => probe.close(() => resolve(true)));
  });
}
