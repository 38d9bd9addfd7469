import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { type EmbeddedPostgres, openEmbeddedPostgres } from '../../src/db/embedded-postgres.js';
import { migrate } from '../../src/db/migrations.js';
import { withPool } from './pool.js';

declare module 'vitest' {
  export interface ProvidedContext {
    /** Every database of this run has a name that starts with the template's. */
    postgres: { url: string; template: string };
  }
}

export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  const external = process.env.TEST_DATABASE_URL;
  const template = `auditline_test_${randomBytes(4).toString('hex')}`;
  const server = external ? { url: external, stop: () => dropDatabases(external, template) } : await startServer();
  try {
    await createTemplate(server.url, template);
  } catch (error) {
    await server.stop();
    throw error;
  }
  project.provide('postgres', { url: server.url, template });
  return server.stop;
}

async function startServer(): Promise<EmbeddedPostgres> {
  const dataDir = await mkdtemp(join(tmpdir(), 'auditline-test-'));
  const { url, stop } = await openEmbeddedPostgres({ dataDir, role: 'serve' });
  return { url, stop: () => stop().finally(() => rm(dataDir, { recursive: true, force: true })) };
}

async function createTemplate(serverUrl: string, template: string): Promise<void> {
  await withPool({ connectionString: serverUrl }, (pool) => pool.query(`CREATE DATABASE ${template}`));
  const url = new URL(serverUrl);
  url.pathname = template;
  await withPool({ connectionString: url.href }, migrate);
}

function dropDatabases(serverUrl: string, prefix: string): Promise<void> {
  return withPool({ connectionString: serverUrl }, async (pool) => {
    const { rows } = await pool.query<{ datname: string }>(
      'SELECT datname FROM pg_database WHERE starts_with(datname, $1)',
      [prefix],
    );
    for (const { datname } of rows) await pool.query(`DROP DATABASE ${datname} WITH (FORCE)`);
  });
}
