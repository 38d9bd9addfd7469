// Which schema an installation keeps to. docs/operations.md has these rules as a list.

import pg from 'pg';
import { StartupError } from '../foundation/errors.js';

const OWN_SCHEMA = 'auditline';
/** The comment on the table of migrations. An installation that the first release made has none. */
export const MARK = 'Auditline';

export interface SchemaWishes {
  /** AUDITLINE_DATABASE_SCHEMA. */
  setting?: string;
  /** `?schema=`. */
  inUrl?: string;
  /** This node's public signing key, in base64. */
  publicKey?: string;
  /** A command may run without the secrets, so another key does not show that it means another installation. */
  isCommand?: boolean;
}

export interface Schema {
  name: string;
  exists: boolean;
  installed: boolean;
  marked: boolean;
  /** Whether this role may read the installation. */
  usable: boolean;
  /** Whether it has a table of signing keys that this role may read. */
  showsKey: boolean;
  /** Its place in the search path. */
  place: number | null;
  /** Tables, views and sequences, without those of extensions. */
  relations: string[];
}

// From the catalogue alone, which every role may read.
const SCHEMAS = `
  SELECT nspname AS name, true AS exists, marked, relations,
    marked OR relations @> '{_prisma_migrations,log_head,purged_leaf}' AS installed,
    coalesce(has_schema_privilege(space.oid, 'USAGE') AND has_table_privilege(history.oid, 'SELECT'), false) AS usable,
    has_schema_privilege(space.oid, 'USAGE') AND EXISTS (SELECT FROM pg_class
      WHERE relnamespace = space.oid AND relname = 'signing_key' AND has_table_privilege(oid, 'SELECT')) AS "showsKey",
    array_position(current_schemas(false), nspname) AS place
  FROM pg_namespace space
  LEFT JOIN pg_class history ON history.relnamespace = space.oid AND history.relname = '_prisma_migrations'
  CROSS JOIN LATERAL (SELECT coalesce(obj_description(history.oid, 'pg_class') = $1, false) AS marked) mark
  JOIN (
    SELECT space.oid, array_remove(array_agg(relname::text), NULL) AS relations FROM pg_namespace space
    LEFT JOIN pg_class ON relnamespace = space.oid AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S') AND NOT EXISTS (
      SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = pg_class.oid AND deptype = 'e')
    GROUP BY space.oid) content ON content.oid = space.oid
  WHERE nspname !~ '^pg_' ORDER BY place, nspname`;

const SESSION = `
  SELECT current_schema() AS current, current_setting('search_path') AS path,
    has_database_privilege(current_database(), 'CREATE') AS "mayCreate"`;

/** `tables` are the names that the installation needs. `others` hold other installations. Changes nothing. */
export async function chooseSchema(
  client: pg.ClientBase,
  wishes: SchemaWishes,
  tables: string[],
): Promise<Schema & { others: string[] }> {
  const { rows: schemas } = await client.query<Schema>(SCHEMAS, [MARK]);
  const { rows } = await client.query<{ current: string | null; path: string; mayCreate: boolean }>(SESSION);
  const named = (name: string) => schemas.find((schema) => schema.name === name) ?? absent(name);
  const clashes = ({ installed, relations }: Schema) => (installed ? [] : relations.filter((r) => tables.includes(r)));
  const installed = schemas.filter((schema) => schema.installed);

  async function choose(): Promise<Schema> {
    const [shared, own] = [named('public'), named(OWN_SCHEMA)];
    if (wishes.setting !== undefined) return named(wishes.setting);
    // Prisma writes this into every application's URL, so beside other tables it is no wish of the operator's.
    const isPrismas = wishes.inUrl === 'public';
    if (isPrismas && (shared.installed || (shared.relations.length === 0 && !own.installed))) return shared;
    if (!isPrismas && wishes.inUrl !== undefined) {
      const wanted = named(wishes.inUrl);
      return (await staysInPublic(client, shared, wanted, wishes)) ? shared : wanted;
    }

    const [first] = installed.filter(({ place, usable }) => place !== null && usable);
    if (first) return first;
    const home = isPrismas ? shared : named(rows[0]?.current ?? firstInPath(rows[0]?.path ?? ''));
    const isEmpty = home.relations.length === 0;
    if (home.installed) return home;
    // The application's schema, which we once kept out of, is empty again after a reset of its migrations.
    if (home !== shared && isEmpty && !(await isSignedBy(client, own, wishes.publicKey))) return home;
    if (own.installed) return own;
    const [only, ...others] = installed;
    if (others.length > 0) {
      const names = installed.map(({ name }) => pg.escapeIdentifier(name)).join(', ');
      throw new StartupError(`Auditline is installed in the schemas ${names}. Name one in AUDITLINE_DATABASE_SCHEMA.`);
    }
    if (only) return only;
    const hasNoChoice = !own.exists && !rows[0]?.mayCreate && clashes(home).length === 0;
    return isEmpty || hasNoChoice ? home : own;
  }

  const schema = await choose();
  // Prisma does not escape a schema's name, and PostgreSQL would cut a longer one short.
  if (/["\p{Cc}]|^pg_|^\$user$/u.test(schema.name) || Buffer.byteLength(schema.name) > 63) {
    throw new StartupError(
      `${JSON.stringify(schema.name)} cannot be Auditline's schema. Use up to 63 bytes, without double quotes and not starting with pg_.`,
    );
  }
  if (clashes(schema).length > 0) {
    throw new StartupError(
      `The schema "${schema.name}" has another application's ${clashes(schema).sort().join(', ')}, and Auditline needs such names itself. Name another schema in AUDITLINE_DATABASE_SCHEMA.`,
    );
  }
  return { ...schema, others: installed.map(({ name }) => name).filter((name) => name !== schema.name) };
}

function absent(name: string): Schema {
  return {
    name,
    exists: false,
    installed: false,
    marked: false,
    usable: false,
    showsKey: false,
    place: null,
    relations: [],
  };
}

/** For a search path whose schemas do not exist yet. */
function firstInPath(path: string): string {
  const names = [...path.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g)].map(([word, quoted]) => quoted ?? word.toLowerCase());
  return names.find((name) => name !== '' && name !== '$user') ?? 'public';
}

/** The first release ignored `?schema=` and used `public`. Following it would start an empty log beside the real one. */
async function staysInPublic(client: pg.ClientBase, shared: Schema, wanted: Schema, wishes: SchemaWishes) {
  if (!shared.installed || shared.marked || !shared.usable) return false;
  const isOurs = await isSignedBy(client, shared, wishes.publicKey);
  if (isOurs || wanted.installed) return isOurs;
  return wishes.isCommand || isOurs === undefined;
}

/** Undefined if there is no installation, or no key of it to be seen. */
async function isSignedBy(client: pg.ClientBase, { name, installed, showsKey }: Schema, publicKey?: string) {
  if (!installed || !showsKey) return undefined;
  const text = `SELECT public_key AS key FROM ${pg.escapeIdentifier(name)}.signing_key`;
  const [stored] = (await client.query<{ key: string }>(text)).rows;
  return stored && stored.key === publicKey;
}
