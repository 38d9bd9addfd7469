import { badInput } from '../foundation/errors.js';

/** A `pg` client after BEGIN. */
export interface PgTransaction {
  query(text: string, values: unknown[]): Promise<{ rowCount: number | null }>;
}

/** What Prisma's `$transaction` passes to its callback. */
export interface PrismaTransaction {
  $executeRawUnsafe(text: string, ...values: unknown[]): PromiseLike<number>;
}

export type HostTransaction = PgTransaction | PrismaTransaction;

/** Resolves to the number of rows that the statement wrote. */
type Execute = (text: string, values: string[]) => Promise<number>;

/** Refuses what would commit the event by itself, since it would then outlive a rollback. */
export function executorOf(transaction: HostTransaction): Execute {
  // Prisma's objects are proxies, so their members are read rather than tested with `in`.
  const members: Record<string, unknown> = Object(transaction);
  const has = (method: string) => typeof members[method] === 'function';
  if (has('$executeRawUnsafe')) {
    if (has('$connect')) throw noTransaction('a Prisma client', 'Pass what $transaction gives its callback.');
    return async (text, values) => (transaction as PrismaTransaction).$executeRawUnsafe(text, ...values);
  }
  if (members.totalCount !== undefined) throw noTransaction('a pool', 'Pass the client that ran BEGIN.');
  // Other libraries have a `query` too, with other arguments and results.
  if (!has('query') || !has('escapeLiteral')) {
    throw noTransaction('something else', 'Pass a pg client after BEGIN, or a Prisma transaction.');
  }
  if (typeof members.getTransactionStatus === 'function' && members.getTransactionStatus() === 'I') {
    throw noTransaction('a client outside one', 'Await BEGIN first.');
  }
  return async (text, values) => (await (transaction as PgTransaction).query(text, values)).rowCount ?? 0;
}

function noTransaction(given: string, remedy: string): Error {
  return badInput(`transaction: recordIn needs an open transaction, not ${given}. ${remedy}`);
}
