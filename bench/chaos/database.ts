import { randomBytes } from 'node:crypto';
import pg from 'pg';

/** Where the nodes of a run keep their data. It is on loopback, as the proxies before it are. */
export abstract class Database {
  /** For the tables of the application that records in its transactions. */
  readonly shop = `shop_${randomBytes(4).toString('hex')}`;
  abstract readonly port: number;
  /** It has a query string, so that parameters can be added. */
  abstract url(port?: number): string;
  abstract stop(): Promise<void>;

  /** As the superuser, past every proxy. */
  query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]> {
    return this.session(async (client) => (await client.query<Row>(text, values)).rows);
  }

  async session<T>(work: (client: pg.Client) => Promise<T>): Promise<T> {
    const client = new pg.Client(this.url()).on('error', () => {});
    await client.connect();
    return work(client).finally(() => client.end());
  }
}
