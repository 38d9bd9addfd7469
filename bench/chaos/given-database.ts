import { randomBytes } from 'node:crypto';
import { HAS_CITUS } from '../../src/db/citus.js';
import { PLATFORM } from './api.js';
import { Database } from './database.js';

const MOVE = `
  SELECT citus_move_shard_placement(shardid, source.nodeid, target.nodeid, 'force_logical')
  FROM pg_dist_placement JOIN pg_dist_node source USING (groupid)
  JOIN pg_dist_node target ON target.groupid <> source.groupid AND target.isactive AND target.shouldhaveshards
  WHERE shardid = get_shard_id_for_distribution_column('platform', $1::text)
  ORDER BY target.groupid < source.groupid, target.groupid LIMIT 1`;

/** A server that someone else runs, or the coordinator of a Citus cluster. The run keeps to schemas of its own. */
export class GivenDatabase extends Database {
  readonly #schema = `chaos_${randomBytes(4).toString('hex')}`;
  readonly port: number;
  isCluster = false;

  private constructor(private readonly address: URL) {
    super();
    this.port = Number(address.port || 5432);
  }

  static async open(url: URL): Promise<GivenDatabase> {
    const database = new GivenDatabase(url);
    database.isCluster = (await database.query(HAS_CITUS)).length > 0;
    await database.query(`CREATE SCHEMA ${database.#schema}`);
    return database;
  }

  url(port = this.port): string {
    const url = new URL(this.address);
    url.port = String(port);
    url.searchParams.set('schema', this.#schema);
    url.searchParams.set('options', `-csearch_path=${this.#schema}`);
    return url.href;
  }

  /** To the next worker, as the rebalancer would. */
  async movePlatform(): Promise<void> {
    if ((await this.query(MOVE, [PLATFORM])).length === 0) throw new Error('Moving a platform needs two workers.');
  }

  async stop(): Promise<void> {
    await this.query(`DROP SCHEMA ${this.#schema} CASCADE`);
    await this.query(`DROP SCHEMA IF EXISTS ${this.shop} CASCADE`);
  }
}
