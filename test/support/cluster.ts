// When TEST_DATABASE_URL names a database of a Citus cluster, each test database exists on all of its nodes.

import { HAS_CITUS } from '../../src/db/citus.js';
import { distribute } from '../../src/db/migrations.js';
import { withPool } from './pool.js';

export interface Server {
  url: string;
  /** The coordinator first. Empty on plain PostgreSQL. */
  nodes: { host: string; port: number }[];
}

export function findServer(url: string): Promise<Server> {
  return withPool({ connectionString: url }, async (pool) => {
    if ((await pool.query(HAS_CITUS)).rowCount === 0) return { url, nodes: [] };
    const { rows } = await pool.query('SELECT nodename AS host, nodeport AS port FROM pg_dist_node ORDER BY groupid');
    return { url, nodes: rows };
  });
}

/** The URL of a database on the server, and then on each worker. */
export function urlsOf({ url, nodes }: Server, database?: string): string[] {
  return [undefined, ...nodes.slice(1)].map((worker) => {
    const address = new URL(url);
    if (worker) address.host = `${worker.host}:${worker.port}`;
    if (database) address.pathname = database;
    return address.href;
  });
}

export async function onEveryNode(server: Server, sql: string, database?: string): Promise<void> {
  await Promise.all(
    urlsOf(server, database).map((connectionString) => withPool({ connectionString }, (pool) => pool.query(sql))),
  );
}

/** Makes a cluster of the databases that have this name on the nodes. */
export async function joinNodes(server: Server, database: string): Promise<void> {
  await onEveryNode(server, 'CREATE EXTENSION citus', database);
  await withPool({ connectionString: urlsOf(server, database)[0] }, async (pool) => {
    for (const [at, { host, port }] of server.nodes.entries()) {
      await pool.query(`SELECT ${at === 0 ? 'citus_set_coordinator_host' : 'citus_add_node'}($1, $2)`, [host, port]);
    }
  });
}

export async function distributeTemplate(server: Server, template: string): Promise<void> {
  await joinNodes(server, template);
  await withPool({ connectionString: urlsOf(server, template)[0] }, (pool) => distribute(pool, 'public'));
  await shut(server, template);
  await onEveryNode(
    server,
    `SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = '${template}'`,
  );
}

export async function dropDatabase(server: Server, name: string): Promise<void> {
  // It may be gone already.
  if (server.nodes.length > 0) await shut(server, name).catch(() => {});
  await onEveryNode(server, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
}

/** The nodes keep connecting to each other, and a database in use can be neither cloned nor dropped. */
function shut(server: Server, name: string): Promise<void> {
  return onEveryNode(server, `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
}
