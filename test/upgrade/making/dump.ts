import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { queryOnce } from '../../support/database.js';

/** SQL that makes the database again in one query, since the embedded PostgreSQL has neither pg_dump nor psql. */
export async function dumpDatabase(url: string, migrationsFolder: string): Promise<string> {
  const migrations = readdirSync(migrationsFolder).filter((name) => /^\d/.test(name));
  const [{ columns }] = await queryOnce(
    url,
    `SELECT string_agg(concat_ws(' ', attname, format_type(atttypid, atttypmod),
       CASE WHEN attnotnull THEN 'NOT NULL' END, 'DEFAULT ' || pg_get_expr(adbin, adrelid)), ', ' ORDER BY attnum) AS columns
     FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
     WHERE attrelid = '_prisma_migrations'::regclass AND attnum > 0`,
  );
  const statements = [
    ...migrations.sort().map((name) => readFileSync(join(migrationsFolder, name, 'migration.sql'), 'utf8')),
    `CREATE TABLE _prisma_migrations (${columns}, PRIMARY KEY (id));`,
    'DELETE FROM platform;',
    // Turns the foreign keys off, so that the tables may come in any order.
    'SET session_replication_role = replica;',
  ];
  // On a machine whose clock is behind, a lease would hold up the background jobs.
  const tables = `SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'lease' ORDER BY 1`;
  for (const { tablename } of await queryOnce(url, tables)) {
    const rows = await queryOnce(url, `SELECT stored::text AS text FROM ${tablename} stored ORDER BY stored`);
    const values = rows.map(({ text }) => pg.escapeLiteral(text)).join(',\n');
    statements.push(`INSERT INTO ${tablename} SELECT * FROM unnest(ARRAY[\n${values}]::${tablename}[]);`);
  }
  return statements.join('\n');
}
