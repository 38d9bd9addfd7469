import { PrismaPg } from '@prisma/adapter-pg';
import { isCanceled, unavailable } from '../foundation/failures.js';
import type { Logger } from '../foundation/logger.js';
import { type Prisma, PrismaClient } from '../generated/prisma/client.js';
import { HAS_CITUS, HOLD_SHARDS } from './citus.js';
import type { Claim, Lane } from './fair-share.js';
import { CONNECT_MS, Pool, type PoolOptions, rethrow } from './pool.js';
import type { Sql } from './sql.js';

export interface DatabaseOptions {
  url: string;
  readUrl: string | undefined;
  /** `public` by default. */
  schema?: string;
  poolSize: number;
  statementMs: number;
  logger: Logger;
}

/** One transaction, open to both Prisma and SQL. */
export interface Transaction {
  prisma: Prisma.TransactionClient;
  sql: Sql;
}

/**
 * A platform's share of the connections. Each statement or transaction waits for its turn. Inside a transaction, use
 * only what it hands you: waiting there for a second connection could wait for itself.
 */
export interface Share {
  /** The primary. */
  readonly prisma: Prisma.TransactionClient & Pick<PrismaClient, '$connect'>;
  /** The primary. */
  sql: Sql;
  /** The primary, through a small pool of its own, so that callers' scans of the log never hold up writes. */
  feeds: Sql;
  transaction<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
  /** A transaction without Prisma: lighter, and with no limit on its duration. */
  sqlTransaction<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** A read-only view of one moment: on the replica if there is one, and in any case on a pool of its own. */
  snapshot<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
}

const RENEWAL_PACE_MS = 250;

const LANES = {
  requests: { name: 'requests' },
  appends: { name: 'writes' },
  /** Each takes the platform's head row, so a second one would only hold a connection while it waits for that. */
  changes: { name: 'administrative changes', atOnce: 1 },
  lookups: { name: 'look-ups' },
  exports: { name: 'exports' },
  /** Rules, destinations and subscriptions. They fall behind rather than fail. */
  background: { name: 'background tasks', patient: true },
  /** For a job that visits one platform after another, and so must not wait behind any one's own work. */
  jobs: { name: 'jobs', patient: true },
} satisfies Record<string, Lane>;

/**
 * Itself the node's own share, on which all platforms depend. That is only for statements that serve all platforms or
 * none, and that no caller can multiply or make slow: leases, polls, finding a key's platform.
 */
export interface Database extends Share {
  /** Where the installation's tables are. Statements need not name it. */
  readonly schema: string;
  /** What another thread needs to reach the primary. */
  readonly connection: Pick<PoolOptions, 'url' | 'schema' | 'statementMs'>;
  /** Whether the tables may be distributed, now or later. */
  readonly hasCitus: boolean;
  /** For all work on one platform. The signal ends a wait for a connection. */
  of(platformId: string, lane?: keyof typeof LANES, signal?: AbortSignal): Share;
  /** How many SQL statements this node has sent. */
  statements(): number;
  /** How many statements and transactions are waiting for a connection. */
  waiting(): number;
  /** Fails whatever is waiting on the primary, for when it has gone silent. */
  dropConnections(): void;
  /** Replaces every connection without failing its work, for when the primary has been demoted. */
  renewConnections(): void;
  close(): Promise<void>;
}

export async function openDatabase(options: DatabaseOptions): Promise<Database> {
  const { url, readUrl, schema = 'public', poolSize: size, statementMs, logger } = options;
  let refused = Number.NEGATIVE_INFINITY;
  function onReadOnly(): void {
    // While no server takes writes, each refusal would otherwise cost every connection.
    if (performance.now() - refused < RENEWAL_PACE_MS) return;
    refused = performance.now();
    renewConnections();
  }
  function renewConnections(): void {
    for (const pool of pools) pool.renew();
  }
  const common = { schema, statementMs, logger, onReadOnly };
  const primary = new Pool({ ...common, url, size, connectMs: CONNECT_MS });
  const replica = new Pool({ ...common, url: readUrl ?? url, size, connectMs: statementMs });
  const feeds = new Pool({ ...common, url, size: Math.ceil(size / 2), connectMs: statementMs });
  const pools = [primary, replica, feeds];
  const client = new PrismaClient({ adapter: new PrismaPg(primary.driver, { schema }), errorFormat: 'minimal' });
  const hasCitus = (await primary.driver.query(HAS_CITUS)).rowCount === 1;

  // SET LOCAL, not session settings, because a pooler may give each transaction another server connection.
  const beginSnapshot = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL work_mem = '32MB'`;

  const inPrismaTransaction = <T>(work: (transaction: Transaction) => Promise<T>) =>
    client
      .$transaction(
        async (prisma) => {
          await prisma.$executeRawUnsafe(primary.idleLimit);
          return work({ prisma, sql: sqlThroughPrisma(prisma) });
        },
        { maxWait: CONNECT_MS, timeout: statementMs, isolationLevel: 'ReadCommitted' },
      )
      .catch(rethrow);

  function shareOf(claim: Claim): Share {
    const onPrimary = <T>(task: () => Promise<T>) => primary.share.run(claim, task).catch(retryIfCanceled);
    async function holdShards(sql: Sql): Promise<void> {
      if (hasCitus && claim.platformId !== null) await sql.query(HOLD_SHARDS, [claim.platformId]);
    }
    let prisma: unknown;
    return {
      get prisma() {
        prisma ??= client.$extends({ query: { $allOperations: ({ args, query }) => onPrimary(() => query(args)) } });
        return prisma as Share['prisma'];
      },
      sql: { query: (...statement) => onPrimary(() => primary.sql.query(...statement)) },
      feeds: { query: (...statement) => feeds.share.run(claim, () => feeds.sql.query(...statement)) },
      transaction: (work) =>
        onPrimary(() =>
          inPrismaTransaction((transaction) => holdShards(transaction.sql).then(() => work(transaction))),
        ),
      sqlTransaction: (work) => onPrimary(() => primary.write((sql) => holdShards(sql).then(() => work(sql)))),
      snapshot: (work) => replica.share.run(claim, () => replica.transaction(beginSnapshot, work)),
    };
  }

  return {
    ...shareOf({ platformId: null, lane: LANES.requests }),
    of: (platformId, lane = 'requests', signal) => shareOf({ platformId, lane: LANES[lane], signal }),
    schema,
    connection: { url, schema, statementMs },
    hasCitus,
    renewConnections,
    statements: () => pools.reduce((sum, pool) => sum + pool.statements, 0),
    waiting: () => pools.reduce((sum, pool) => sum + pool.share.waiting, 0),
    dropConnections() {
      for (const pool of readUrl ? [primary, feeds] : pools) pool.drop();
    },
    async close() {
      await Promise.all([client.$disconnect(), ...pools.map((pool) => pool.close())]);
    },
  };
}

/** What runs on the primary is short unless something is in its way, so the remedy is a retry, not a narrower filter. */
function retryIfCanceled(error: unknown): never {
  throw isCanceled(error) ? unavailable(error) : error;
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
