import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { Chance } from '../../src/demo/chance.js';
import { isUnavailable } from '../../src/foundation/failures.js';
import type { Runtime } from '../../src/wiring/runtime.js';
import { PLATFORM } from './api.js';
import type { Log } from './checker.js';
import type { Deployment } from './deployment.js';
import { until } from './waiting.js';

/** Takes seconds, which pass while PostgreSQL and the nodes start. */
const loading = Promise.all([import('../../src/foundation/settings.js'), import('../../src/wiring/runtime.js')]);

const ACTION = 'chaos.transaction';
/** An application gives up on a silent connection this soon, without learning whether it committed. */
const ATTEMPT_MS = 2000;
const EMPTY_MS = 30_000;
const ENDINGS = ['COMMIT', 'COMMIT', 'COMMIT', 'ROLLBACK', 'disconnect'] as const;

interface Change {
  id: string;
  transaction: string;
}

/**
 * An application that makes changes and records each with `recordIn`, through the nodes' faulty ways to the database. Its
 * table says what committed, also when it was never told. It runs no background job, so only the nodes move its events.
 */
export class Application {
  readonly ended = { COMMIT: 0, ROLLBACK: 0, disconnect: 0, fault: 0 };
  #loops: Promise<void>[] = [];
  #finishing = false;

  private constructor(
    private readonly deployment: Deployment,
    private readonly runtime: Runtime,
  ) {}

  static async start(deployment: Deployment, seed: string, signal: AbortSignal): Promise<Application> {
    const { postgres, folder, nodes } = deployment;
    await postgres.query(`CREATE SCHEMA ${postgres.shop}`);
    await postgres.query(`CREATE TABLE ${postgres.shop}.change (place serial, id text, transaction text)`);
    const [{ readSettings }, { openRuntime }] = await loading;
    const settings = readSettings({
      DATABASE_URL: postgres.url(),
      AUDITLINE_DATA_DIR: join(folder, '.auditline'),
      AUDITLINE_LOG_LEVEL: 'silent',
    });
    const application = new Application(deployment, await openRuntime(settings, 'command'));
    application.#loops = nodes.map(({ name, back }) =>
      application.#work(name, postgres.url(back.port), new Chance(`${seed}/application ${name}`), signal),
    );
    return application;
  }

  /** Resolves once the nodes have emptied the inbox. */
  async finish(): Promise<void> {
    const { postgres, report } = this.deployment;
    this.#finishing = true;
    await Promise.all(this.#loops);
    await this.runtime.close();
    const isEmpty = async () => (await postgres.query('SELECT FROM inbox_event')).length === 0;
    await until('the inbox is empty', EMPTY_MS, isEmpty).catch((error) => report(String(error)));
  }

  /** Where the log and the application's table disagree. */
  async breaches(log: Log): Promise<string[]> {
    const { postgres } = this.deployment;
    const changes = await postgres.query<Change>(`SELECT * FROM ${postgres.shop}.change ORDER BY place`);
    const breaches = changes.length === 0 ? ['no transaction committed'] : [];
    const unmatched = new Map<string, number>();
    for (const { id, sequence } of log.events.filter(({ action }) => action === ACTION)) {
      if (unmatched.has(id)) breaches.push(`${id} is stored twice`);
      unmatched.set(id, sequence);
    }
    const reached = new Map<string, number>();
    for (const { id, transaction } of changes) {
      const sequence = unmatched.get(id);
      unmatched.delete(id);
      if (sequence === undefined) breaches.push(`${id} committed and is not stored`);
      else if (sequence < (reached.get(transaction) ?? 0)) breaches.push(`${id} overtook an event of its transaction`);
      else reached.set(transaction, sequence);
    }
    return [...breaches, ...[...unmatched.keys()].map((id) => `${id} is stored and did not commit`)];
  }

  /** Renames a change, which leaves one without its event and an event without one. Resolves to what went unnoticed. */
  async missedMismatch(log: Log): Promise<string[]> {
    const { postgres } = this.deployment;
    const table = `${postgres.shop}.change`;
    await postgres.query(`UPDATE ${table} SET id = 'renamed' WHERE place = (SELECT min(place) FROM ${table})`);
    const breaches = (await this.breaches(log)).join('\n');
    return ['is not stored', 'did not commit'].flatMap((complaint) =>
      breaches.includes(complaint) ? [] : `nothing was found that ${complaint}`,
    );
  }

  async #work(name: string, url: string, random: Chance, signal: AbortSignal): Promise<void> {
    let client: pg.Client | undefined;
    for (let n = 0; !this.#finishing && !signal.aborted; n++) {
      const ending = random.pick(ENDINGS);
      let outcome: keyof typeof this.ended = ending;
      try {
        if (!client) {
          client = new pg.Client({
            connectionString: url,
            connectionTimeoutMillis: ATTEMPT_MS,
            query_timeout: ATTEMPT_MS,
          });
          await client.on('error', () => {}).connect();
        }
        await this.#change(client, `t${name}-${n}`, random);
        if (ending !== 'disconnect') await client.query(ending);
      } catch (error) {
        const isFault = isUnavailable(error) || String(error).includes('timeout expired');
        if (!isFault) this.deployment.report(`A transaction failed with ${error}`);
        outcome = 'fault';
      }
      this.ended[outcome]++;
      if (outcome === 'fault' || outcome === 'disconnect') {
        client?.connection.stream.destroy();
        client = undefined;
      }
      await sleep(random.between(0, 150));
    }
    client?.connection.stream.destroy();
  }

  /** Leaves the transaction open, with some of its changes undone. */
  async #change(client: pg.Client, transaction: string, random: Chance): Promise<void> {
    const isolation = random.pick(['READ COMMITTED', 'SERIALIZABLE']);
    await client.query(`BEGIN ISOLATION LEVEL ${isolation}; SET LOCAL search_path = ${this.deployment.postgres.shop}`);
    for (let left = random.between(1, 4); left > 0; left--) {
      const id = `${transaction}-${left}`;
      const isUndone = random.between(0, 4) === 0;
      if (isUndone) await client.query('SAVEPOINT part');
      await client.query('INSERT INTO change (id, transaction) VALUES ($1, $2)', [id, transaction]);
      await this.runtime.services.inbox.recordIn(client, { id, action: ACTION, platformId: PLATFORM });
      if (isUndone) await client.query('ROLLBACK TO part');
    }
  }
}
