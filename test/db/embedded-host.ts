// A process that holds an embedded PostgreSQL, for tests that signal or kill it: embedded-host.ts MODULE DATA_DIR
import pg from 'pg';

const [module = '', dataDir = ''] = process.argv.slice(2);
const { openEmbeddedPostgres }: typeof import('../../src/db/embedded-postgres.js') = await import(module);
const postgres = await openEmbeddedPostgres({ dataDir, role: 'serve' });
const client = new pg.Client(postgres.url);
await client.connect();

process.once('SIGINT', async () => {
  await client.query('SELECT pg_sleep(0.3); CREATE TABLE drained ()');
  await client.end();
  await postgres.stop();
});
console.log(postgres.url);
