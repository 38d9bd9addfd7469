import pg from 'pg';
import { badInput } from '../foundation/errors.js';

/** A `pg` client after BEGIN. */
export interface PgTransaction {
  query(text: string, values: unknown[]): Promise<{ rowCount: number | null; rows: unknown[] }>;
}

/** What Prisma's `$transaction` passes to its callback. */
export interface PrismaTransaction {
  $executeRawUnsafe(text: string, ...values: unknown[]): PromiseLike<number>;
}

export type HostTransaction = PgTransaction | PrismaTransaction;

/** An INSERT that writes nothing unless the condition holds. */
type Insert = (condition: string) => string;

/** Resolves to the number of rows that the statement wrote. */
type Execute = (insert: Insert, values: string[]) => Promise<number>;

/** The setting ends with the transaction, so a later statement can tell whether it is in the same one. */
const MARK = `SELECT set_config('auditline.transaction', pg_current_xact_id()::text, true) AS id`;

/**
 * Refuses what would commit the event by itself, since it would then outlive a rollback. `isLate` says that the statement
 * will not follow at once: by then a `pg` client may be in somebody else's transaction.
 */
export function executorOf(transaction: HostTransaction, isLate: boolean): Execute {
  // Prisma's objects are proxies, so their members are read rather than tested with `in`.
  const members: Record<string, unknown> = Object(transaction);
  const has = (method: string) => typeof members[method] === 'function';
  if (has('$executeRawUnsafe')) {
    if (has('$connect')) throw noTransaction('a Prisma client', 'Pass what $transaction gives its callback.');
    return async (insert, values) => (transaction as PrismaTransaction).$executeRawUnsafe(insert('true'), ...values);
  }
  if (members.totalCount !== undefined) throw noTransaction('a pool', 'Pass the client that ran BEGIN.');
  // Other libraries have a `query` too, with other arguments and results.
  if (!has('query') || !has('escapeLiteral')) {
    throw noTransaction('something else', 'Pass a pg client after BEGIN, or a Prisma transaction.');
  }
  const status: unknown = typeof members.getTransactionStatus === 'function' && members.getTransactionStatus();
  if (status === 'I') throw noTransaction('a client outside one', 'Await BEGIN first.');
  const client = transaction as PgTransaction;
  if (isLate) return inMarkedTransaction(client);
  if (status === 'T' && members.readyForQuery === true) {
    return async (insert, values) => (await client.query(insert('true'), values)).rowCount ?? 0;
  }
  // Older drivers report no status, and a busy client may have a ROLLBACK under way.
  return async (insert, values) => {
    const marking = client.query(MARK, []);
    return (await Promise.all([marking, insertIfMarked(client, 'pg_current_xact_id()::text', insert, values)]))[1];
  };
}

function inMarkedTransaction(client: PgTransaction): Execute {
  const marking = client.query(MARK, []);
  // Its failure is reported with the statement, if that comes.
  marking.catch(() => {});
  return async (insert, values) => {
    const { id } = (await marking).rows[0] as { id: string };
    return insertIfMarked(client, pg.escapeLiteral(id), insert, values);
  };
}

async function insertIfMarked(client: PgTransaction, mark: string, insert: Insert, values: string[]): Promise<number> {
  // One row for the mark, and one for each that was written. Within the INSERT, Citus would look for the mark on a worker.
  const text = `
    WITH mark AS MATERIALIZED (SELECT 1 WHERE current_setting('auditline.transaction', true) = ${mark}),
      written AS (${insert('EXISTS (SELECT FROM mark)')} RETURNING 1)
    SELECT 1 FROM mark UNION ALL SELECT 1 FROM written`;
  const { rowCount } = await client.query(text, values);
  if (!rowCount)
    throw noTransaction('a client outside one', 'Await BEGIN first, and recordIn before COMMIT or ROLLBACK.');
  return rowCount - 1;
}

function noTransaction(given: string, remedy: string): Error {
  return badInput(`transaction: recordIn needs an open transaction, not ${given}. ${remedy}`);
}
