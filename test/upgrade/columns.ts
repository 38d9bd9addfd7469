import { queryOnce } from '../support/database.js';

export type Columns = Awaited<ReturnType<typeof columnsOf>>;

export function columnsOf(url: string) {
  return queryOnce<{ table: string; name: string; type: string; required: boolean; file: number }>(
    url,
    `SELECT table_name AS "table", table_name || '.' || column_name AS name, udt_name AS type,
       is_nullable = 'NO' AND column_default IS NULL AND is_identity = 'NO' AND is_generated = 'NEVER' AS required,
       pg_relation_filenode(quote_ident(table_name)::regclass) AS file
     FROM information_schema.columns WHERE table_schema = 'public'`,
  );
}

/** What would break a node that knows only the earlier columns, even in a statement that no test has it run. */
export function harmfulChanges(before: Columns, after: Columns): string[] {
  const find = (columns: Columns, wanted: string) => columns.find(({ name }) => name === wanted);
  const isKnown = (wanted: string) => before.some(({ table }) => table === wanted);
  const eventFile = (columns: Columns) => find(columns, 'audit_event.sequence')?.file;
  return [
    ...before
      .filter(({ name, type }) => find(after, name)?.type !== type)
      .map(({ name }) => `${name} is gone, or has another type`),
    ...after
      .filter(({ table, name, required }) => required && isKnown(table) && !find(before, name)?.required)
      .map(({ name }) => `${name} needs a default, or must allow null`),
    ...(eventFile(before) === eventFile(after) ? [] : ['audit_event was rewritten, which stops every append']),
  ];
}
