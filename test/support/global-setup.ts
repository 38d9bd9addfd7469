import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { type EmbeddedPostgres, openEmbeddedPostgres } from '../../src/db/embedded-postgres.js';
import { migrate } from '../../src/db/migrations.js';
import { distributeTemplate, dropDatabase, findServer, onEveryNode, type Server, urlsOf } from './cluster.js';
import { withPool } from './pool.js';

declare module 'vitest' {
  export interface ProvidedContext {
    /** Every database of this run has a name that starts with the template's. `plans` is for the platform guard. */
    postgres: Server & { template: string; plans: string };
  }
}

export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  const external = process.env.TEST_DATABASE_URL;
  const template = `auditline_test_${randomBytes(4).toString('hex')}`;
  const embedded = external ? undefined : await startServer();
  const server = embedded ? { url: embedded.url, nodes: [] } : await findServer(external);
  const stop = embedded?.stop ?? (() => dropDatabases(server, template));
  try {
    await createTemplate(server, template);
  } catch (error) {
    await stop();
    throw error;
  }
  project.provide('postgres', { ...server, template, plans: urlsOf(server, `${template}_plans`)[0] });
  return stop;
}

async function startServer(): Promise<EmbeddedPostgres> {
  const dataDir = await mkdtemp(join(tmpdir(), 'auditline-test-'));
  const { url, stop } = await openEmbeddedPostgres({ dataDir, role: 'serve' });
  return { url, stop: () => stop().finally(() => rm(dataDir, { recursive: true, force: true })) };
}

async function createTemplate(server: Server, template: string): Promise<void> {
  await onEveryNode(server, `CREATE DATABASE ${template}`);
  await withPool({ connectionString: urlsOf(server, template)[0] }, migrate);
  await withPool({ connectionString: server.url }, (pool) =>
    pool.query(`CREATE DATABASE ${template}_plans TEMPLATE ${template}`),
  );
  if (server.nodes.length > 0) await distributeTemplate(server, template);
}

function dropDatabases(server: Server, prefix: string): Promise<void> {
  return withPool({ connectionString: server.url }, async (pool) => {
    const { rows } = await pool.query<{ datname: string }>(
      'SELECT datname FROM pg_database WHERE starts_with(datname, $1)',
      [prefix],
    );
    for (const { datname } of rows) await dropDatabase(server, datname);
  });
}
