import { createHash } from 'node:crypto';
import pg from 'pg';
import { StartupError } from '../foundation/errors.js';
import { chooseSchema, MARK, type SchemaWishes } from './schema-choice.js';

/** The key that Prisma Migrate and the first release lock. */
const PRISMA_LOCK = 72707369;

export interface Installation {
  schema: string;
  /** Whether new tables are closed to other roles. Those of the first release's installations keep their defaults. */
  closed: boolean;
  /** If it is new, the schemas of the installations that were there before it. */
  newBeside: string[];
}

const HISTORY_COLUMNS = `
  id varchar(36) PRIMARY KEY,
  checksum varchar(64) NOT NULL,
  finished_at timestamptz,
  migration_name varchar(255) NOT NULL,
  logs text,
  rolled_back_at timestamptz,
  started_at timestamptz NOT NULL DEFAULT now(),
  applied_steps_count integer NOT NULL DEFAULT 0`;

/** No other schema is on it, so a missing table of ours can never turn into an application's. */
export function searchPath(schema: string): string {
  return `${pg.escapeIdentifier(schema)}, pg_temp`;
}

/** Locks and notification channels span the database, so each installation but the one in `public` has its own. */
function tagOf(schema: string): Buffer | undefined {
  return schema === 'public' ? undefined : createHash('sha256').update(schema).digest();
}

export function channelOf(schema: string): string {
  const tag = tagOf(schema);
  return tag ? `auditline_${tag.toString('hex', 0, 12)}` : 'auditline';
}

/** Waits for whoever migrates the installation, and keeps the rest of the transaction to its schema. */
export async function enter(client: pg.ClientBase, schema: string): Promise<void> {
  await client.query(`SELECT pg_advisory_xact_lock(${tagOf(schema)?.readBigInt64BE() ?? PRISMA_LOCK})`);
  await client.query(`SET LOCAL search_path = ${searchPath(schema)}`);
}

/** Finds the installation, or marks a schema as the place of a new one. Call it in a transaction. */
export async function settle(client: pg.ClientBase, wishes: SchemaWishes, tables: string[]): Promise<Installation> {
  // Nodes that start together must agree, even if an application creates its first table meanwhile.
  await client.query(`SELECT pg_advisory_xact_lock(${PRISMA_LOCK}, 0)`);
  const { name: schema, exists, installed, marked, others } = await chooseSchema(client, wishes, tables);
  if (installed) return { schema, closed: marked, newBeside: [] };

  const name = pg.escapeIdentifier(schema);
  const creation = `
    ${exists ? '' : `CREATE SCHEMA ${name};`}
    CREATE TABLE ${name}._prisma_migrations (${HISTORY_COLUMNS});
    COMMENT ON TABLE ${name}._prisma_migrations IS '${MARK}'`;
  await client.query(creation).catch((error) => {
    throw explainRefusal(
      error,
      exists ? `GRANT CREATE ON SCHEMA ${name} TO <user>` : `CREATE SCHEMA ${name} AUTHORIZATION <user>`,
    );
  });
  return { schema, closed: true, newBeside: others };
}

/** Gives a missing right its remedy, and leaves any other error as it is. */
export function explainRefusal(error: unknown, remedy: string): unknown {
  if (!(error instanceof pg.DatabaseError && error.code === '42501')) return error;
  return new StartupError(
    `The database user may not apply the migrations: ${error.message}. Connect as the owner, or have an administrator run "${remedy}" there.`,
    { cause: error },
  );
}
