import { AuditlineError } from '../foundation/errors.js';
import type { Sql } from './sql.js';

const MAX_MIB = 8;

const KINDS = {
  alert_rule: {
    bytes: 'octet_length(filter::text) + octet_length(conditions::text)',
    what: "filters and conditions of a platform's alert rules",
  },
  destination: { bytes: 'octet_length(filter::text)', what: "filters of a platform's destinations" },
};

/**
 * Runs a change to a platform's rules or destinations, and throws if it makes them too large together: a node holds
 * them all in memory. Those that are too large already may stay or shrink. Call it with the head row locked.
 */
export async function withinStoredSize<T>(
  sql: Sql,
  table: keyof typeof KINDS,
  platformId: string,
  change: () => Promise<T>,
): Promise<T> {
  const { bytes, what } = KINDS[table];
  const measure = async () => {
    const text = `SELECT coalesce(sum(${bytes}), 0)::bigint AS size FROM ${table} WHERE platform_id = $1`;
    return (await sql.query<{ size: number }>(text, [platformId]))[0]?.size ?? 0;
  };
  const before = await measure();
  const result = await change();
  if ((await measure()) <= Math.max(before, MAX_MIB * 1024 * 1024)) return result;
  throw new AuditlineError('LIMIT_EXCEEDED', `The ${what} can take ${MAX_MIB} MiB together. Shorten or delete some.`);
}
