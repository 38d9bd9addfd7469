import { Socket } from 'node:net';
import pg from 'pg';
import { refusalFor, unavailable } from '../foundation/failures.js';
import type { Logger } from '../foundation/logger.js';
import { deferLargeJson, parseSmallJson } from './deferred-json.js';
import { FairShare } from './fair-share.js';
import { GRACE_MS, limitedClient, type Statement } from './limited-client.js';
import type { QueryOptions, Sql } from './sql.js';

export const CONNECT_MS = 3000;
/** How long a server gets to answer a goodbye. */
export const GOODBYE_MS = 1000;
const UNHURRIED_MS = 24 * 3600 * 1000;

const types = new pg.TypeOverrides();
// Sequences and counts stay far below 2^53.
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.JSONB, parseSmallJson);

export interface PoolOptions {
  url: string;
  schema: string;
  size: number;
  connectMs: number;
  statementMs: number;
  logger: Logger;
  onReadOnly(): void;
}

/** Connections to one server. Whoever uses one first takes a place in `share`, so the driver never has a queue. */
export class Pool {
  readonly share: FairShare;
  readonly driver: pg.Pool;
  readonly sql: Sql;
  /** A node that hangs or loses its network must not keep a platform's head row locked. */
  readonly idleLimit: string;
  statements = 0;
  readonly #sockets = new Set<Socket>();
  /** The connections made since the last `renew`. */
  #current = new WeakSet<pg.ClientBase>();

  constructor({ url, schema, size, connectMs, statementMs, logger, onReadOnly }: PoolOptions) {
    this.share = new FairShare(size, statementMs);
    this.idleLimit = `SET LOCAL idle_in_transaction_session_timeout = ${statementMs}`;
    this.driver = new pg.Pool({
      connectionString: url,
      application_name: 'auditline',
      max: size,
      connectionTimeoutMillis: connectMs,
      idleTimeoutMillis: 60_000,
      query_timeout: statementMs + GRACE_MS,
      keepAlive: true,
      stream: () => {
        const socket: Socket = new Socket().on('close', () => this.#sockets.delete(socket));
        this.#sockets.add(socket);
        return socket;
      },
      Client: limitedClient({
        schema,
        onReadOnly,
        statementMs,
        onStatement: () => this.statements++,
        onConnectFailure: (error) => this.share.failWaiting(unavailable(error)),
      }),
    });
    this.driver.on('error', (err) => logger.warn({ err }, 'lost an idle database connection'));
    this.driver.on('connect', (client) => this.#current.add(client));
    // Prisma returns a connection even if its ROLLBACK timed out. An append on it would be acknowledged, not committed.
    this.driver.on('release', (error, client) => {
      if (error || !(client instanceof pg.Client)) return;
      if (client.getTransactionStatus() !== 'I' || !this.#current.has(client)) void client.end();
    });
    this.sql = sqlOn(this.driver);
  }

  /** A transaction that may write. */
  write<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.transaction(`BEGIN ISOLATION LEVEL READ COMMITTED; ${this.idleLimit}`, work);
  }

  async transaction<T>(begin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    const client = await this.driver.connect().catch(rethrow);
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

  /** Closes each connection as soon as it is idle, so that later work reaches whichever server the URL leads to by then. */
  renew(): void {
    this.#current = new WeakSet();
    for (let idle = this.driver.idleCount; idle > 0; idle--) {
      this.driver.connect((_error, client) => client?.release());
    }
  }

  /** Fails whatever is running or waiting. */
  drop(): void {
    this.share.failWaiting(unavailable(undefined));
    for (const socket of this.#sockets) socket.destroy();
  }

  async close(): Promise<void> {
    setTimeout(() => this.drop(), GOODBYE_MS).unref();
    await this.driver.end();
  }
}

function sqlOn(client: pg.Pool | pg.PoolClient): Sql {
  return {
    async query<Row>(text: string, values: readonly unknown[] = [], { name, unhurried, limitMs }: QueryOptions = {}) {
      const statement: Statement = {
        text,
        values: [...values],
        types,
        name,
        limitMs: unhurried ? UNHURRIED_MS : limitMs,
      };
      const result = await client.query(statement).catch(rethrow);
      // Several statements give a list of results; those are only ever settings.
      if (Array.isArray(result)) return [];
      deferLargeJson(result);
      // The driver's result stays reachable until a full collection. Emptying it lets the rows die young.
      return result.rows.splice(0) as Row[];
    },
  };
}

export function rethrow(error: unknown): never {
  throw refusalFor(error) ?? error;
}
