import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { z } from 'zod';
import type { Logger } from '../foundation/logger.js';
import type { Database } from './database.js';
import { channelOf } from './installation.js';
import { GOODBYE_MS } from './pool.js';
import { textArray } from './sql.js';

const RECONNECT_MS = 500;
const PING_MS = 1000;
/** A server that takes longer than this to answer a ping, or a new connection, counts as gone. */
const SILENT_MS = 3000;
/** A busy node sends one round of notifications per this many milliseconds. */
const PACE_MS = 25;

const message = z.tuple([z.string(), z.string(), z.string().nullable()]);

/** Receives the key that changed, or null when notifications may have been lost and anything may have changed. */
export type SignalListener = (key: string | null) => void;

/**
 * Tells every node that something changed. Signals only hurry things up: whoever listens also polls or expires.
 * They are sent after the commit, because a NOTIFY inside it would hold a database-wide lock through the disk flush.
 */
export class Signals {
  readonly #node = randomUUID();
  readonly #channel: string;
  readonly #listeners = new Map<string, Set<SignalListener>>();
  readonly #unsent = new Set<string>();
  readonly #closing = new AbortController();
  #sending: Promise<void> | undefined;
  #listening: Promise<void> | undefined;

  constructor(
    private readonly database: Pick<Database, 'sql' | 'schema' | 'dropConnections' | 'renewConnections'>,
    private readonly logger: Logger,
  ) {
    this.#channel = channelOf(database.schema);
  }

  on(topic: string, listener: SignalListener): () => void {
    const listeners = this.#listeners.get(topic) ?? new Set();
    this.#listeners.set(topic, listeners.add(listener));
    return () => listeners.delete(listener);
  }

  /** This node hears it at once. */
  send(topic: string, key: string | null): void {
    this.#emit(topic, key);
    this.#unsent.add(JSON.stringify([this.#node, topic, key]));
    this.#sending ??= this.#sendAll();
  }

  /**
   * Starts hearing other nodes. LISTEN needs a connection of its own, not one through a transaction pooler. Nothing
   * queues on that connection, so it can also tell a silent server from a slow statement, and notice a demoted one.
   */
  listen(url: string): void {
    this.#listening ??= this.#keepListening(url);
  }

  async close(): Promise<void> {
    await this.#sending;
    this.#closing.abort();
    await this.#listening;
  }

  #emit(topic: string, key: string | null): void {
    for (const listener of this.#listeners.get(topic) ?? []) listener(key);
  }

  async #sendAll(): Promise<void> {
    while (this.#unsent.size > 0) {
      const payloads = [...this.#unsent];
      this.#unsent.clear();
      await this.database.sql
        .query('SELECT pg_notify($1, payload) FROM unnest($2::text[]) payload', [this.#channel, textArray(payloads)], {
          name: 'notify',
        })
        .catch((err) => this.logger.debug({ err }, 'could not notify other nodes'));
      await sleep(PACE_MS);
    }
    this.#sending = undefined;
  }

  async #keepListening(url: string): Promise<void> {
    const { signal } = this.#closing;
    let wasReadOnly = false;
    while (!signal.aborted) {
      const client = new pg.Client({
        connectionString: url,
        application_name: 'auditline-listen',
        connectionTimeoutMillis: SILENT_MS,
        query_timeout: SILENT_MS,
      });
      // The next ping reports it.
      client.on('error', () => {});
      client.on('notification', ({ payload }) => this.#receive(payload));
      const isReadOnly = watchReadOnly(client);
      try {
        await client.connect();
        // Until the URL leads to the new primary, the pools reconnect to the old one too.
        if (wasReadOnly) this.database.renewConnections();
        if (isReadOnly() !== wasReadOnly) wasReadOnly = this.#report(isReadOnly());
        await client.query(`LISTEN ${this.#channel}`);
        for (const topic of this.#listeners.keys()) this.#emit(topic, null);
        while (await sleep(PING_MS, true, { signal }).catch(() => false)) {
          await client.query('SELECT 1');
          if (!isReadOnly()) continue;
          if (!wasReadOnly) wasReadOnly = this.#report(true);
          break;
        }
      } catch (err) {
        if (err instanceof Error && /^(Query read timeout|timeout expired)$/.test(err.message))
          this.database.dropConnections();
        this.logger.debug({ err }, 'could not listen to other nodes');
      }
      setTimeout(() => client.connection.stream.destroy(), GOODBYE_MS).unref();
      await client.end();
      await sleep(RECONNECT_MS, undefined, { signal }).catch(() => {});
    }
  }

  #report(isReadOnly: boolean): boolean {
    if (isReadOnly) this.logger.warn('the database takes no writes; reconnecting until one does');
    else this.logger.info('the database takes writes again');
    return isReadOnly;
  }

  #receive(payload = ''): void {
    try {
      const [node, topic, key] = message.parse(JSON.parse(payload));
      if (node !== this.#node) this.#emit(topic, key);
    } catch (err) {
      this.logger.debug({ err }, 'ignored a notification');
    }
  }
}

/** The server reports these settings when they change, so watching them takes no statement. */
function watchReadOnly(client: pg.Client): () => boolean {
  const reported = new Map<string, string>();
  client.connection.on('parameterStatus', (status: { parameterName: string; parameterValue: string }) =>
    reported.set(status.parameterName, status.parameterValue),
  );
  return () => reported.get('in_hot_standby') === 'on' || reported.get('default_transaction_read_only') === 'on';
}
