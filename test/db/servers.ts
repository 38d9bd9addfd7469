import { execFileSync } from 'node:child_process';
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { openEmbeddedPostgres } from '../../src/db/embedded-postgres.js';
import { scratchFolder } from '../support/process.js';

async function open(dataDir: string) {
  const server = await openEmbeddedPostgres({ dataDir, role: 'serve' });
  onTestFinished(server.stop);
  return server.url;
}

/** A primary, and a copy of its stopped files that follows it by streaming replication. */
export async function startPair() {
  const [first, second] = [join(scratchFolder(), 'data'), join(scratchFolder(), 'data')];
  await (await openEmbeddedPostgres({ dataDir: first, role: 'command' })).stop();
  execFileSync('cp', ['-a', first, second]);
  rmSync(join(second, 'postgres.port'));
  const primary = await open(first);
  writeFileSync(join(second, 'postgres/standby.signal'), '');
  appendFileSync(join(second, 'postgres/postgresql.auto.conf'), `primary_conninfo = '${primary}'\n`);
  return { primary, replica: await open(second) };
}
