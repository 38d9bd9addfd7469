import pg from 'pg';

/** The roles of DATABASE_URL and DATABASE_READ_URL, which need not be the one that migrates. */
export interface ServiceRoles {
  writer?: string;
  reader?: string;
}

const RELATIONS = `
  SELECT oid::regclass::text AS name, ARRAY(
    SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM aclexplode(relacl) WHERE grantee <> relowner) AS grantees
  FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm', 'S')
    AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())`;

interface Relation {
  name: string;
  grantees: string[];
}

/**
 * Runs a migration, and takes back what default privileges gave away of the tables that it made. Supabase's would open
 * them to anonymous callers. The first migration also answers for the table of migrations.
 */
export async function closingNewTables(
  client: pg.ClientBase,
  isFirst: boolean,
  migration: () => Promise<void>,
): Promise<void> {
  const list = async () => (await client.query<Relation>(RELATIONS)).rows;
  const before = new Set((await list()).map(({ name }) => name));
  if (isFirst) before.delete('_prisma_migrations');
  await migration();
  const made = (await list()).filter(({ name }) => !before.has(name));
  const statements = made
    .filter(({ grantees }) => grantees.length > 0)
    .map(({ name, grantees }) => `REVOKE ALL ON ${name} FROM ${grantees.join(', ')}`);
  if (statements.length > 0) await client.query(statements.join('; '));
}

const CLOSED_TO_ROLE = `
  SELECT pg_class.oid::regclass::text AS name, relnamespace::regnamespace::text AS schema
  FROM pg_class JOIN pg_namespace space ON space.oid = relnamespace
  WHERE nspname = current_schema() AND relname = ANY($1) AND pg_has_role(relowner, 'USAGE')
    AND NOT (has_table_privilege($2::name, pg_class.oid, 'SELECT') AND has_table_privilege($2::name, pg_class.oid, $3))`;

/**
 * Opens our tables to the service's roles where they cannot work at all: after a migration, whoever ran it, or when a
 * role is new. An UPDATE or DELETE that the operator took away stays away.
 */
export async function admit(client: pg.ClientBase, { writer, reader }: ServiceRoles, tables: string[]): Promise<void> {
  for (const [role, needed, rights] of [
    [writer, 'INSERT', 'SELECT, INSERT, UPDATE, DELETE'],
    [reader, 'SELECT', 'SELECT'],
  ]) {
    if (!role) continue;
    const { rows } = await client.query<{ name: string; schema: string }>(CLOSED_TO_ROLE, [tables, role, needed]);
    if (!rows[0]) continue;
    const grantee = pg.escapeIdentifier(role);
    await client.query(`GRANT USAGE ON SCHEMA ${rows[0].schema} TO ${grantee};
      GRANT ${rights} ON ${rows.map(({ name }) => name).join(', ')} TO ${grantee}`);
  }
}
