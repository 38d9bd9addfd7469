import { readdirSync, readFileSync } from 'node:fs';
import { getDMMF } from '@prisma/get-dmmf';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { createEmptyDatabase, createTestDatabase, queryOnce } from '../support/database.js';

const { escapeIdentifier: quoted, escapeLiteral } = pg;

const DEFAULT_TYPES: Record<string, string> = {
  String: 'text',
  Boolean: 'boolean',
  Int: 'integer',
  BigInt: 'bigint',
  Float: 'double precision',
  Decimal: 'decimal(65, 30)',
  DateTime: 'timestamp(3)',
  Json: 'jsonb',
  Bytes: 'bytea',
};

/**
 * One line per column and per plain B-tree index. Partial indexes, triggers and collations
 * live in SQL alone. Prisma cannot say whether a list may be null.
 */
const DESCRIBE = `
  WITH app_table AS (
    SELECT oid, relname FROM pg_class
    WHERE relnamespace = current_schema()::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition
      AND relname <> '_prisma_migrations')
  SELECT format('%s.%s %s%s', relname, attname, format_type(atttypid, atttypmod),
    CASE WHEN attnotnull AND attndims = 0 THEN ' not null' END) AS line
  FROM app_table JOIN pg_attribute ON attrelid = app_table.oid AND attnum > 0 AND NOT attisdropped
  UNION ALL
  SELECT format('%s %s (%s)', app_table.relname,
    CASE WHEN indisprimary THEN 'primary key' WHEN indisunique THEN 'unique' ELSE 'index' END,
    (SELECT string_agg(pg_get_indexdef(indexrelid, n, true) || CASE WHEN indoption[n - 1] & 1 = 1 THEN ' desc' ELSE '' END,
      ', ' ORDER BY n) FROM generate_series(1, indnkeyatts) n))
  FROM app_table JOIN pg_index ON indrelid = app_table.oid JOIN pg_class index ON index.oid = indexrelid
  WHERE indpred IS NULL AND indexprs IS NULL AND index.relam = (SELECT oid FROM pg_am WHERE amname = 'btree')`;

function readDatamodel() {
  const files = readdirSync('prisma/schema').filter((file) => file.endsWith('.prisma'));
  const result = getDMMF({ datamodel: files.map((file) => [file, readFileSync(`prisma/schema/${file}`, 'utf8')]) });
  if ('error' in result) throw result.error;
  return result.datamodel;
}

type Datamodel = ReturnType<typeof readDatamodel>;
type Model = Datamodel['models'][number];

const sqlName = ({ name, dbName }: { name: string; dbName?: string | null }) => quoted(dbName ?? name);

function columnSql(field: Model['fields'][number], { enums }: Datamodel): string {
  const [native, args = []] = field.nativeType ?? [];
  const enumType = enums.find(({ name }) => name === field.type);
  const type =
    native?.replace('DoublePrecision', 'float8') ?? (enumType ? sqlName(enumType) : DEFAULT_TYPES[field.type]);
  const modifier = args.length > 0 ? `(${args.join()})` : '';
  return `${sqlName(field)} ${type}${modifier}${field.isList ? '[]' : ''}${field.isRequired ? ' NOT NULL' : ''}`;
}

function indexSql(index: Datamodel['indexes'][number], model: Model): string {
  const columns = index.fields.map(({ name, sortOrder = '' }) => {
    return `${sqlName(model.fields.find((field) => field.name === name) ?? { name })} ${sortOrder}`;
  });
  if (index.type === 'id') return `ALTER TABLE ${sqlName(model)} ADD PRIMARY KEY (${columns})`;
  return `CREATE ${index.type === 'unique' ? 'UNIQUE' : ''} INDEX ON ${sqlName(model)} (${columns})`;
}

function schemaSql(datamodel: Datamodel): string {
  const types = datamodel.enums.map((type) => {
    const labels = type.values.map(({ name, dbName }) => escapeLiteral(dbName ?? name));
    return `CREATE TYPE ${sqlName(type)} AS ENUM (${labels})`;
  });
  const tables = datamodel.models.flatMap((model) => {
    const columns = model.fields.filter(({ kind }) => kind !== 'object').map((field) => columnSql(field, datamodel));
    const indexes = datamodel.indexes.filter((index) => index.model === model.name);
    return [`CREATE TABLE ${sqlName(model)} (${columns})`, ...indexes.map((index) => indexSql(index, model))];
  });
  return [...types, ...tables].join(';\n');
}

it('the migrations make exactly the tables, columns, keys and indexes that the Prisma schema declares', async () => {
  const [migrated, declared] = await Promise.all([createTestDatabase(), createEmptyDatabase()]);
  onTestFinished(migrated.drop);
  onTestFinished(declared.drop);
  // Building the declared tables lets PostgreSQL spell both sides, so that `int4` equals `integer`.
  await queryOnce(declared.url, schemaSql(readDatamodel()));

  const describe = async (url: string) => (await queryOnce(url, DESCRIBE)).map(({ line }) => line).sort();
  const expected = await describe(declared.url);
  expect(expected).toContain('audit_event primary key (platform_id, sequence)');
  expect(await describe(migrated.url)).toEqual(expected);
});
