import type { Sql } from '../db/sql.js';
import { badInput, quote } from '../foundation/errors.js';

export interface Head {
  size: number;
  frontier: Buffer;
}

export function unknownPlatform(platformId: string): Error {
  return badInput(
    `platformId: there is no platform ${quote(platformId)}. The operator creates one with upsertPlatform.`,
  );
}

export async function createLog(sql: Sql, platformId: string): Promise<void> {
  await sql.query(`INSERT INTO log_head (platform_id, frontier) VALUES ($1, '')`, [platformId]);
  await sql.query('INSERT INTO event_count_position (platform_id) VALUES ($1)', [platformId]);
}

export function readHead(sql: Sql, platformId: string): Promise<Head> {
  return selectHead(sql, platformId, '');
}

/** Holds off every other append to the platform until the transaction ends. */
export function lockHead(sql: Sql, platformId: string): Promise<Head> {
  return selectHead(sql, platformId, 'FOR UPDATE');
}

/** Whether the log has ever had an event with a version 2 leaf. */
export async function usesEnvelope(sql: Sql, platformId: string): Promise<boolean> {
  return (await sql.query('SELECT FROM log_head WHERE platform_id = $1 AND uses_envelope', [platformId])).length > 0;
}

async function selectHead(sql: Sql, platformId: string, lock: string): Promise<Head> {
  const [head] = await sql.query<Head>(`SELECT size, frontier FROM log_head WHERE platform_id = $1 ${lock}`, [
    platformId,
  ]);
  if (!head) throw unknownPlatform(platformId);
  return head;
}
