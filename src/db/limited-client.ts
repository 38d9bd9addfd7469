import pg from 'pg';
import { searchPath } from './installation.js';

export interface Statement extends pg.QueryConfig {
  /** In place of the usual time limit. */
  limitMs?: number;
}

export interface ClientOptions {
  schema: string;
  statementMs: number;
  onStatement(): void;
  onConnectFailure(error: unknown): void;
  /** The server refused to write, as a demoted primary does. */
  onReadOnly(): void;
}

type Callback = (error: Error | null | undefined, result?: unknown) => void;

/** What the driver calls on a query. Its types leave these out. */
interface DriverQuery {
  text: string;
  name: string | undefined;
  query_timeout: number;
  submit(connection: pg.Connection): Error | null;
  requiresPreparation(): boolean;
  prepare(connection: pg.Connection): void;
  handleDataRow(message: unknown): void;
  handleCommandComplete(message: unknown, connection: pg.Connection): void;
}
const DriverQuery = pg.Query as unknown as new (
  statement: string | Statement,
  values: unknown,
  callback: Callback,
) => DriverQuery;

/** The server's limit comes first. The driver's is for a server that has gone silent. */
export const GRACE_MS = 2000;

// Compiling a long filter takes longer than running it, and no time limit interrupts the compiler.
const settingsOf = (ms: number, schema: string) =>
  [
    ['statement_timeout', String(ms)],
    ['jit', 'off'],
    ['search_path', searchPath(schema)],
  ] as const;
type Settings = ReturnType<typeof settingsOf>;

const settingsSql = (scope: 'SESSION' | 'LOCAL', settings: Settings) =>
  settings.map(([name, value]) => `SET ${scope} ${name} = ${value}`).join('; ');

const READ_ONLY = '25006';

/** A statement that can set its own time limit and schema, in the same round trip and transaction. */
class LimitedQuery extends DriverQuery {
  /** Asked when the statement's turn has come. Undefined if the right ones are in force. */
  settingsToMake: () => Settings | undefined = () => undefined;
  #settings: Settings | undefined;
  /** Results of the settings, which the caller must not see. */
  #unseen = 0;

  override submit(connection: pg.Connection): Error | null {
    this.#settings = this.settingsToMake();
    if (this.#settings) {
      // The driver would take the parsing of the settings for that of the named statement.
      this.name = undefined;
      this.#unseen = this.requiresPreparation() ? 1 : this.#settings.length;
      if (!this.requiresPreparation()) this.text = `${settingsSql('LOCAL', this.#settings)}; ${this.text}`;
    }
    return super.submit(connection);
  }

  /** Everything before one Sync message is one transaction. SET LOCAL works there too, but logs a warning each time. */
  override prepare(connection: pg.Connection): void {
    if (this.#settings) {
      const calls = this.#settings.map(([name, value]) => `set_config('${name}', ${pg.escapeLiteral(value)}, true)`);
      const text = `SELECT ${calls.join(', ')}`;
      connection.parse({ name: '', text, types: [] }, true);
      connection.bind({}, true);
      connection.execute({}, true);
    }
    super.prepare(connection);
  }

  override handleDataRow(message: unknown): void {
    if (this.#unseen === 0) super.handleDataRow(message);
  }

  override handleCommandComplete(message: unknown, connection: pg.Connection): void {
    if (this.#unseen === 0) super.handleCommandComplete(message, connection);
    else this.#unseen--;
  }
}

/**
 * A connection on which every statement keeps to our schema and ends at its time limit, whoever sent it, Prisma
 * included. A direct connection has both as session settings. A pooler gives each transaction another session, which
 * other applications may share, so there each transaction sets them.
 */
export function limitedClient(options: ClientOptions): new () => pg.Client {
  const { schema, statementMs, onStatement, onConnectFailure, onReadOnly } = options;
  return class LimitedClient extends pg.Client {
    #direct = false;
    #inForce: number | undefined;

    override connect(): Promise<pg.Client>;
    override connect(callback: (error: Error, client: pg.Client) => void): void;
    override connect(callback?: (error: Error, client: pg.Client) => void): Promise<pg.Client> | undefined {
      // An error reaches the statement under way, or the next one. It may come in the packet that ends the greeting.
      this.on('error', () => {});
      const connecting = super.connect().then(() => this.#setUp());
      connecting.catch((error) => {
        this.connection.stream.destroy();
        onConnectFailure(error);
      });
      return withCallback(connecting, callback as Callback | undefined);
    }

    // The driver's overloads cannot be restated; the pool, Prisma and we use only these forms.
    override query(statement: unknown, values?: unknown, callback?: unknown): never {
      if (typeof values === 'function') return this.query(statement, undefined, values);
      onStatement();
      const config = (typeof statement === 'string' ? { text: statement } : statement) as Statement;
      const { limitMs = statementMs } = config;
      const result = new Promise((resolve, reject) => {
        const query = new LimitedQuery(config, values, (error, result) => {
          if (error instanceof pg.DatabaseError && error.code === READ_ONLY) onReadOnly();
          return error ? reject(error) : resolve(result);
        });
        // A pooler may not carry prepared statements between transactions.
        if (!this.#direct) query.name = undefined;
        query.query_timeout = limitMs + GRACE_MS;
        query.settingsToMake = () => this.#settingsToMake(limitMs);
        super.query(query);
      });
      return withCallback(result, callback as Callback | undefined) as never;
    }

    async #setUp(): Promise<this> {
      // Prisma's adapter reads every time as UTC, and the driver reads only ISO dates. PgBouncer tracks both per client.
      await super.query("SET TIME ZONE 'UTC'; SET DateStyle = 'ISO, MDY'");
      const { rows } = await super.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
      // A pooler announces a process id of its own.
      this.#direct = 'processID' in this && this.processID === rows[0]?.pid;
      if (this.#direct) await super.query(settingsSql('SESSION', settingsOf(statementMs, schema)));
      return this;
    }

    #settingsToMake(wanted: number): Settings | undefined {
      const status = this.getTransactionStatus();
      if (status === 'I') this.#inForce = this.#direct ? statementMs : undefined;
      // A failed transaction accepts nothing but its end.
      if (status === 'E' || wanted === this.#inForce) return undefined;
      this.#inForce = wanted;
      return settingsOf(wanted, schema);
    }
  };
}

function withCallback<T>(promise: Promise<T>, callback: Callback | undefined): Promise<T> | undefined {
  if (!callback) return promise;
  promise.then((result) => callback(undefined, result), callback);
  return undefined;
}
