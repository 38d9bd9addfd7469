import pg from 'pg';
import { isMeantAcrossPlatforms } from './across-platforms.js';
import { unnamedTables } from './unnamed-tables.js';

const seen = new Set<string>();
const unchecked: string[] = [];
let watching = false;

/** Notes each distinct statement that goes through a node's pools, Prisma's included. */
export function watchStatements(): void {
  if (watching) return;
  watching = true;
  const { query } = pg.Client.prototype;
  pg.Client.prototype.query = function (this: pg.Client, ...args) {
    // Only the pools' connections hand the driver a query that they made themselves.
    const text: string = args[0] instanceof pg.Query ? (args[0] as pg.Query & { text: string }).text : '';
    if (!seen.has(text) && /^\s*(SELECT|WITH|INSERT|UPDATE|DELETE)\b/.test(text)) {
      seen.add(text);
      unchecked.push(text);
    }
    return query.apply(this, args);
  } as typeof query;
}

/** What is wrong with the statements that are new since the last call. `url` leads to a migrated database. */
export async function takeFaults(url: string): Promise<string[]> {
  const statements = unchecked.splice(0).filter((text) => !isMeantAcrossPlatforms(text));
  const tables = await unnamedTables(url, statements);
  return statements.flatMap((text, at) =>
    tables[at].length > 0 ? `No platform is named for ${tables[at].join(' and ')} in: ${text.trim()}` : [],
  );
}
