// How an installation's tables are spread over a Citus cluster. docs/operations.md has the operator's side.

import pg from 'pg';
import { StartupError } from '../foundation/errors.js';

/**
 * They have a platform, but stay on the coordinator: a key is found by its hash and may belong to no platform, and the
 * inbox commits with an application's own tables. Citus manages them, so a transaction that also writes to a shard
 * commits in two phases.
 */
const ON_COORDINATOR = ['api_key', 'inbox_event'];

export const HAS_CITUS = `SELECT FROM pg_extension WHERE extname = 'citus'`;

/**
 * Changes nothing, but keeps the platform's shards from moving until the transaction ends. Citus waits only for
 * transactions that write, so a row lock from FOR UPDATE would be left behind on the old worker.
 */
export const HOLD_SHARDS = 'UPDATE platform SET name = name WHERE id = $1 AND name IS NULL';

interface Table {
  name: string;
  /** The column that holds the platform's id. */
  key: string;
}

// `platform` comes first, since the others are placed beside it.
const UNPLACED = `
  SELECT relname AS name, attname AS key FROM pg_class
  JOIN pg_attribute ON attrelid = pg_class.oid AND attname = CASE relname WHEN 'platform' THEN 'id' ELSE 'platform_id' END
  WHERE relname = ANY($1) AND pg_table_is_visible(pg_class.oid)
    AND NOT EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = pg_class.oid)
  ORDER BY relname <> 'platform', relname`;

// A table on the coordinator cannot refer to a distributed one, so that foreign key is not put back.
const OBSTACLES = `
  SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS remove,
    CASE WHEN conrelid <> ALL($2::regclass[]) THEN
      format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) END AS restore
  FROM pg_constraint WHERE contype = 'f' AND conrelid = ANY($1::regclass[])
  UNION ALL
  SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass), pg_get_triggerdef(oid)
  FROM pg_trigger WHERE NOT tgisinternal AND tgrelid = ANY($1::regclass[])`;

// Citus silently keeps a trigger off the shards if TRUNCATE is among its events, so that event gets one of its own.
const MIXED_TRIGGERS = `
  SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass) AS remove,
    replace(definition, ' OR TRUNCATE ON ', ' ON ') AS "onShards",
    regexp_replace(definition, ' .*? (BEFORE|AFTER) .*? OR TRUNCATE ON ',
      format(' TRIGGER %I \\1 TRUNCATE ON ', tgname || '_truncate')) AS "onTruncate"
  FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid, pg_get_triggerdef(pg_trigger.oid) definition
  WHERE relname = ANY($1) AND pg_table_is_visible(tgrelid) AND definition LIKE '% OR TRUNCATE ON %'`;

/** Whether the installation on the search path has been distributed. */
export async function isDistributed(client: pg.ClientBase): Promise<boolean> {
  if (!(await hasCitus(client))) return false;
  return (
    (await client.query(`SELECT FROM pg_dist_partition WHERE logicalrelid = to_regclass('platform')`)).rowCount === 1
  );
}

/** Lets the rest of the transaction change distributed tables in any order, and give them triggers. */
export async function allowSchemaChanges(client: Pick<pg.ClientBase, 'query'>): Promise<void> {
  // Citus calls every trigger unsafe. Ours keep to one platform, and so to the node that runs them.
  await client.query(`
    SET LOCAL citus.enable_unsafe_triggers = on;
    SET LOCAL citus.multi_shard_modify_mode = sequential;
    SET LOCAL citus.shard_replication_factor = 1`);
}

/** Throws unless the database is the coordinator of a cluster that keeps what it acknowledges. */
export async function checkCluster(client: pg.ClientBase): Promise<void> {
  if (!(await hasCitus(client))) {
    throw new StartupError(
      'This database has no Citus. Set DATABASE_URL to the coordinator of a cluster, and run "CREATE EXTENSION citus" in that database on every node.',
    );
  }
  const known = await client.query('SELECT FROM pg_dist_node WHERE groupid = 0 AND citus_is_coordinator()');
  if (known.rowCount === 0) {
    throw new StartupError(
      `This server is not registered as the cluster's coordinator. Connect to the coordinator, and run "SELECT citus_set_coordinator_host('<host>', <port>)" there.`,
    );
  }
  const { rows } = await client.query<{ node: string; success: boolean; result: string }>(
    `SELECT nodename || ':' || nodeport AS node, success, result FROM run_command_on_workers('SHOW synchronous_commit')`,
  );
  for (const { node, success, result } of rows) {
    if (!success) throw new StartupError(`The worker ${node} does not answer: ${result}.`);
    if (result !== 'off') continue;
    throw new StartupError(`The worker ${node} could lose acknowledged events. Turn its synchronous_commit on.`);
  }
}

/**
 * Hands Citus those of the named tables that hold platforms' rows and that it does not have yet, and resolves to their
 * names. All of a platform's shards are on one node. Call it in a transaction, after `allowSchemaChanges`.
 */
export async function placeTables(client: pg.ClientBase, names: readonly string[]): Promise<string[]> {
  const { rows: tables } = await client.query<Table>(UNPLACED, [names]);
  const placed = tables.map(({ name }) => name);
  if (placed.length > 0) await placeAll(client, tables);
  for (const steps of (await client.query<Record<string, string>>(MIXED_TRIGGERS, [names])).rows) {
    for (const step of Object.values(steps)) await client.query(step);
  }
  return placed;
}

async function placeAll(client: pg.ClientBase, tables: Table[]): Promise<void> {
  const placed = tables.map(({ name }) => name);
  await client.query(`LOCK ${placed.map(pg.escapeIdentifier).join(', ')}`);
  const { rows: obstacles } = await client.query<{ remove: string; restore: string | null }>(OBSTACLES, [
    placed,
    placed.filter((name) => ON_COORDINATOR.includes(name)),
  ]);
  for (const { remove } of obstacles) await client.query(remove);
  for (const table of tables) await place(client, table);
  for (const { restore } of obstacles) if (restore) await client.query(restore);
}

async function place(client: pg.ClientBase, { name, key }: Table): Promise<void> {
  if (ON_COORDINATOR.includes(name)) {
    await client.query('SELECT citus_add_local_table_to_metadata($1)', [name]);
    return;
  }
  const beside = name === 'platform' ? 'none' : 'platform';
  await client.query('SELECT create_distributed_table($1, $2, colocate_with => $3)', [name, key, beside]);
  // Citus leaves the rows that it has copied on the coordinator, out of reach of erasure and retention.
  await client.query('SELECT truncate_local_data_after_distributing_table($1)', [name]);
}

async function hasCitus(client: pg.ClientBase): Promise<boolean> {
  return (await client.query(HAS_CITUS)).rowCount === 1;
}
