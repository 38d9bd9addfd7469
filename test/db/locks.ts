import pg from 'pg';
import { onTestFinished } from 'vitest';
import { queryEveryNode } from '../support/database.js';

/** Takes a lock on a connection of its own. Resolves to the function that gives it up. */
export async function holdLock(url: string, statement: string) {
  const client = new pg.Client(url);
  client.on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(`BEGIN; ${statement}`);
  return () => client.query('ROLLBACK');
}

/** Whatever appends to the platform's log waits, with its connection. */
export function holdHead(url: string, platformId: string) {
  return holdLock(url, `SELECT FROM log_head WHERE platform_id = ${pg.escapeLiteral(platformId)} FOR NO KEY UPDATE`);
}

export async function countBlocked(url: string) {
  const blocked = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  return (await queryEveryNode(url, blocked)).length;
}
