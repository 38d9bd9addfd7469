import { Socket } from 'node:net';
import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { refusalFor } from '../foundation/failures.js';
import type { Logger } from '../foundation/logger.js';
import { type Prisma, PrismaClient } from '../generated/prisma/client.js';
import type { QueryOptions, Sql } from './sql.js';

export interface DatabaseOptions {
  url: string;
  readUrl: string | undefined;
  poolSize: number;
  statementMs: number;
  logger: Logger;
}

/** One transaction, open to both Prisma and SQL. */
export interface Transaction {
  prisma: Prisma.TransactionClient;
  sql: Sql;
}

export interface Database {
  prisma: PrismaClient;
  /** The primary. */
  sql: Sql;
  /** The primary, through a small pool of its own, so that callers' scans of the log never hold up writes. */
  feeds: Sql;
  transaction<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
  /** A transaction without Prisma: lighter, and with no limit on its duration. */
  sqlTransaction<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** A read-only view of one moment: on the replica if there is one, and in any case on a pool of its own. */
  snapshot<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** How many SQL statements this node has sent, Prisma's aside. */
  statements(): number;
  /** Fails whatever is waiting on the primary, for when it has gone silent. */
  dropConnections(): void;
  close(): Promise<void>;
}

const CONNECT_MS = 3000;
/** How long a server gets to answer a goodbye. */
export const GOODBYE_MS = 1000;
const UNHURRIED_MS = 24 * 3600 * 1000;

const types = new pg.TypeOverrides();
// Sequences and counts stay far below 2^53.
types.setTypeParser(pg.types.builtins.INT8, Number);

export async function openDatabase(options: DatabaseOptions): Promise<Database> {
  const toPrimary = new Set<Socket>();
  const toReplica = options.readUrl ? new Set<Socket>() : toPrimary;
  const primary = createPool(options.url, options, CONNECT_MS, toPrimary);
  // The wait for a free connection counts as connecting, and reads may queue behind slow ones.
  const replica = createPool(options.readUrl ?? options.url, options, options.statementMs, toReplica);
  const feeds = createPool(
    options.url,
    { ...options, poolSize: Math.ceil(options.poolSize / 2) },
    options.statementMs,
    toPrimary,
  );
  const prisma = new PrismaClient({ adapter: new PrismaPg(primary), errorFormat: 'minimal' });
  const prepares = await isDirect(primary);
  let statements = 0;

  const sqlOn = (client: pg.Pool | pg.PoolClient): Sql => ({
    async query<Row>(text: string, values: readonly unknown[] = [], { name, unhurried }: QueryOptions = {}) {
      statements++;
      const config = {
        text,
        values: [...values],
        types,
        name: prepares ? name : undefined,
        query_timeout: unhurried ? UNHURRIED_MS : undefined,
      };
      const result = await client.query(config).catch(rethrow);
      // Several statements give a list of results; those are only ever settings.
      if (Array.isArray(result)) return [];
      // The driver's result stays reachable until a full collection. Emptying it lets the rows die young.
      return result.rows.splice(0) as Row[];
    },
  });

  async function within<T>(pool: pg.Pool, begin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    const client = await pool.connect().catch(rethrow);
    const sql = sqlOn(client);
    let broken = false;
    try {
      await sql.query(begin);
      const result = await work(sql);
      await sql.query('COMMIT');
      return result;
    } catch (error) {
      // Closing the connection rolls back too, without waiting on a server that may not answer.
      broken = refusalFor(error)?.code === 'UNAVAILABLE' || !(await client.query('ROLLBACK').catch(() => false));
      throw error;
    } finally {
      client.release(broken);
    }
  }

  // SET LOCAL, not session settings, because a pooler may give each transaction another server connection.
  const beginSnapshot = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
    SET LOCAL statement_timeout = ${options.statementMs}; SET LOCAL jit = off; SET LOCAL work_mem = '32MB'`;
  // A node that hangs or loses its network must not keep a platform's head row locked.
  const idleLimit = `SET LOCAL idle_in_transaction_session_timeout = ${options.statementMs}`;

  return {
    prisma,
    sql: sqlOn(primary),
    feeds: sqlOn(feeds),
    transaction: (work) =>
      prisma
        .$transaction(
          async (client) => {
            await client.$executeRawUnsafe(idleLimit);
            return work({ prisma: client, sql: sqlThroughPrisma(client) });
          },
          { maxWait: CONNECT_MS, timeout: options.statementMs, isolationLevel: 'ReadCommitted' },
        )
        .catch(rethrow),
    sqlTransaction: (work) => within(primary, `BEGIN ISOLATION LEVEL READ COMMITTED; ${idleLimit}`, work),
    snapshot: (work) => within(replica, beginSnapshot, work),
    statements: () => statements,
    dropConnections: () => drop(toPrimary),
    async close() {
      setTimeout(() => drop([...toPrimary, ...toReplica]), GOODBYE_MS).unref();
      await prisma.$disconnect();
      await Promise.all([primary.end(), replica.end(), feeds.end()]);
    },
  };
}

function drop(sockets: Iterable<Socket>): void {
  for (const socket of sockets) socket.destroy();
}

function rethrow(error: unknown): never {
  throw refusalFor(error) ?? error;
}

function createPool(
  url: string,
  { poolSize, statementMs, logger }: DatabaseOptions,
  connectMs: number,
  sockets: Set<Socket>,
): pg.Pool {
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'auditline',
    max: poolSize,
    connectionTimeoutMillis: connectMs,
    idleTimeoutMillis: 60_000,
    query_timeout: statementMs + 2000,
    keepAlive: true,
    stream() {
      const socket: Socket = new Socket().on('close', () => sockets.delete(socket));
      sockets.add(socket);
      return socket;
    },
    // Prisma's adapter reads every time as UTC. PgBouncer tracks this setting per client.
    onConnect: async (client) => void (await client.query("SET TIME ZONE 'UTC'")),
  });
  pool.on('error', (err) => logger.warn({ err }, 'lost an idle database connection'));
  // A connection that breaks between two statements of a transaction emits an error; the next statement reports it.
  pool.on('connect', (client) => client.on('error', () => {}));
  // Prisma returns a connection even if its ROLLBACK timed out. An append on it would be acknowledged, not committed.
  pool.on('release', (error, client) => {
    if (!error && client instanceof pg.Client && client.getTransactionStatus() !== 'I') void client.end();
  });
  return pool;
}

/** A pooler announces a process id of its own, and may not carry prepared statements between transactions. */
async function isDirect(pool: pg.Pool): Promise<boolean> {
  const client = await pool.connect();
  try {
    const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
    return 'processID' in client && client.processID === rows[0]?.pid;
  } finally {
    client.release();
  }
}

function sqlThroughPrisma(client: Prisma.TransactionClient): Sql {
  return {
    async query<Row>(text: string, values: readonly unknown[] = []) {
      const rows = await client.$queryRawUnsafe<Record<string, unknown>[]>(text, ...values);
      for (const row of rows) {
        for (const [column, value] of Object.entries(row)) {
          if (typeof value === 'bigint') row[column] = Number(value);
          else if (value instanceof Uint8Array) row[column] = Buffer.from(value);
        }
      }
      return rows as Row[];
    },
  };
}
