import { randomBytes } from 'node:crypto';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { readSettings } from '../../src/foundation/settings.js';
import { openRuntime } from '../../src/wiring/runtime.js';
import { SETUP_EVENTS, TEST_SETTINGS } from '../support/api.js';
import { createEmptyDatabase, createTestDatabase, queryOnce, searchOnlyPublic } from '../support/database.js';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { released, runCommand } from '../support/process.js';
import { startService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { holdLock } from './locks.js';

const APPLICATION = `
  CREATE TABLE platform (id text PRIMARY KEY); INSERT INTO platform VALUES ('acme');
  CREATE TABLE api_key (id text);
  CREATE TABLE audit_event (platform_id text); INSERT INTO audit_event VALUES ('acme');
  CREATE TABLE _prisma_migrations (migration_name text); INSERT INTO _prisma_migrations VALUES ('20240101_init')`;
const IN_PUBLIC = `SELECT tablename, (SELECT count(*)::int FROM audit_event, platform, _prisma_migrations) AS rows
  FROM pg_tables WHERE schemaname = 'public' ORDER BY 1`;
const UNTOUCHED = ['_prisma_migrations', 'api_key', 'audit_event', 'platform'].map((tablename) => ({
  tablename,
  rows: 1,
}));

async function database(sql = '', create = createEmptyDatabase) {
  const { url, drop } = await create();
  onTestFinished(drop);
  await searchOnlyPublic(url);
  await queryOnce(url, sql);
  return url;
}

/** Call it before `database`, so that the role goes after what it owns. */
async function role() {
  const name = `auditline_test_${randomBytes(6).toString('hex')}`;
  await queryOnce(inject('postgres').url, `CREATE ROLE ${name} LOGIN PASSWORD 'made-up'`);
  onTestFinished(async () => void (await queryOnce(inject('postgres').url, `DROP ROLE ${name}`)));
  return { name, at: (url: string) => url.replace(/\/\/[^@]*@/, `//${name}:made-up@`) };
}

function withParameter(url: string, name: string, value: string) {
  return `${url}${url.includes('?') ? '&' : '?'}${name}=${encodeURIComponent(value)}`;
}

async function schemaAt(url: string, more = {}, as: 'serve' | 'command' = 'command') {
  const settings = readSettings({ ...TEST_SETTINGS, AUDITLINE_LOG_LEVEL: 'silent', DATABASE_URL: url, ...more });
  const { core, close } = await openRuntime(settings, as);
  await core.database.prisma.platform.findUniqueOrThrow({ where: { id: '_system' } }).finally(close);
  return core.database.schema;
}

async function serve(url: string, more = {}) {
  const service = await startService({ DATABASE_URL: url, ...more });
  onTestFinished(service.close);
  return service;
}

/** Goes through Prisma and through SQL on every pool. */
async function expectToWork(service) {
  const action = 'noted';
  const { write, read, admin } = await service.tenant('acme');
  const created = '2026-03-04T05:06:07.089Z';
  await write.record({ action, created });
  expect(await read.events({ createdBefore: '2026-03-05', action: [action] })).toMatchObject([{ created }]);
  expect(
    await read.request(
      '{ auditEventStats(filter: { createdAfter: "2026-03-04", createdBefore: "2026-03-05", action: ["noted"] }) { total } checkpoint { size } }',
    ),
  ).toEqual({
    auditEventStats: { total: 1 },
    checkpoint: { size: SETUP_EVENTS + 1 },
  });
  const { apiKeys } = await admin.request('{ apiKeys { created } }');
  expect(apiKeys.map(({ created }) => Date.parse(created) > 0)).toEqual([true, true, true]);
}

describe('the schema', () => {
  it("is auditline beside an application's tables, which no work touches", async () => {
    const url = await database(APPLICATION);
    await expectToWork(await serve(url));
    await queryOnce(url, `DELETE FROM auditline.platform WHERE id = 'acme'`);
    expect(await queryOnce(url, `SELECT FROM auditline.audit_event WHERE platform_id = 'acme'`)).toEqual([]);
    expect(await queryOnce(url, IN_PUBLIC)).toEqual(UNTOUCHED);

    expect(await schemaAt(withParameter(url, 'schema', 'public'))).toBe('auditline');
    await expect(schemaAt(url, { AUDITLINE_DATABASE_SCHEMA: 'public' })).rejects.toThrow(
      "another application's _prisma_migrations, api_key, audit_event, platform",
    );
    await queryOnce(url, 'DROP SCHEMA public CASCADE; CREATE SCHEMA public');
    expect(await schemaAt(url)).toBe('auditline');
  });

  it("is the one named, also for commands that name none, and leaves room for an application's later tables", async () => {
    const url = await database();
    expect(await schemaAt(withParameter(url, 'schema', "Ada's log-1"))).toBe("Ada's log-1");
    await queryOnce(url, APPLICATION);
    await expectToWork(await serve(url));
    expect(await queryOnce(url, IN_PUBLIC)).toEqual(UNTOUCHED);

    expect(await schemaAt(withParameter(url, 'schema', 'public'))).toBe("Ada's log-1");

    const second = { DATABASE_URL: withParameter(url, 'schema', 'loses'), AUDITLINE_DATABASE_SCHEMA: 'wins' };
    expect(JSON.parse((await runCommand(['platform', 'list'], second)).stderr)).toMatchObject({
      msg: expect.stringContaining('new, empty installation'),
      schema: 'wins',
      others: ["Ada's log-1"],
    });
    await expect(schemaAt(url)).rejects.toThrow(`installed in the schemas "Ada's log-1", "wins"`);
    for (const name of ['a"b', 'x'.repeat(64), 'pg_log']) {
      await expect(schemaAt(url, { AUDITLINE_DATABASE_SCHEMA: name })).rejects.toThrow("cannot be Auditline's schema");
    }
  });

  it("is not the application's, whatever its tables are called, and also once they have been dropped", async () => {
    const url = await database('CREATE TABLE invoice (); CREATE SCHEMA app');
    expect(await schemaAt(withParameter(url, 'schema', 'public'), {}, 'serve')).toBe('auditline');
    expect(await schemaAt(withParameter(url, 'options', '-c search_path=app'))).toBe('auditline');
  });

  it('stays public when other tables arrive, and follows a renaming', async () => {
    const url = await database('CREATE TABLE invoice ()', createTestDatabase);
    expect(await schemaAt(url)).toBe('public');
    await queryOnce(url, `ALTER SCHEMA public RENAME TO auditline; CREATE SCHEMA public; ${APPLICATION}`);
    await expectToWork(await serve(url));
    expect(await queryOnce(url, IN_PUBLIC)).toEqual(UNTOUCHED);
  });

  it("is the search path's, or the role's own, beside another installation", async () => {
    const { name, at } = await role();
    const url = await database(
      `CREATE SCHEMA AUTHORIZATION ${name}; ALTER ROLE ${name} SET search_path = "$user", public`,
      createTestDatabase,
    );
    const withPath = withParameter(url, 'options', '-c search_path=audit');
    for (let start = 0; start < 2; start++) {
      expect([await schemaAt(at(url)), await schemaAt(withPath), await schemaAt(url)]).toEqual([
        name,
        'audit',
        'public',
      ]);
    }
  });

  it('is never a new one merely because the role may not read the installation', async () => {
    const { name, at } = await role();
    const url = await database('', createTestDatabase);
    await queryOnce(url, `GRANT CREATE ON DATABASE ${new URL(url).pathname.slice(1)} TO ${name}`);
    await expect(schemaAt(at(url))).rejects.toThrow('permission denied');
  });

  it('names the remedy if the role may not create it', async () => {
    const { name, at } = await role();
    const url = await database(APPLICATION);
    const [, remedy] = /run "(.*)" there/.exec(await schemaAt(at(url)).catch((error) => error.message));
    await queryOnce(url, remedy.replace('<user>', name));
    expect(await schemaAt(at(url))).toBe('auditline');
  });

  it.skipIf(released.missing)('stays public where the first release ignored ?schema=', async () => {
    const url = withParameter(await database(), 'schema', 'audit');
    await (await released.spawnService({ DATABASE_URL: url })).stop();
    expect([await schemaAt(url), await schemaAt(url)]).toEqual(['public', 'public']);
    const otherKey = { AUDITLINE_SIGNING_KEY: 'the-key-of-another-installation' };
    expect(await schemaAt(url, otherKey)).toBe('public');
    expect(await schemaAt(url, otherKey, 'serve')).toBe('audit');
    expect([await schemaAt(url, otherKey), await schemaAt(url)]).toEqual(['audit', 'public']);
  });
});

it('two installations in one database share no events, signals, leases or locks', async () => {
  const url = await database('', createTestDatabase);
  const release = await holdLock(url, 'SELECT pg_advisory_xact_lock(72707369)');
  const [other, peer] = await Promise.all([1, 2].map(() => serve(withParameter(url, 'schema', 'audit'))));
  await release();
  const [first, second] = [await serve(url), await serve(url)];
  await Promise.all([expectToWork(first), expectToWork(other)]);

  const heard = [second, peer].map(({ core }) => {
    const keys = new Set();
    core.signals.on('test', (key) => key && keys.add(key));
    return keys;
  });
  await eventually(() => {
    first.core.signals.send('test', 'public');
    other.core.signals.send('test', 'audit');
    return heard.map((keys) => [...keys]);
  }).toEqual([['public'], ['audit']]);
  const holders = `SELECT FROM public.lease ours JOIN audit.lease USING (name) WHERE name = 'alerts'`;
  await eventually(() => queryOnce(url, holders)).toHaveLength(1);
});

it.runIf(hasPgBouncer)(
  "behind PgBouncer, installations keep apart and leave the application's sessions alone",
  async () => {
    const direct = await database(APPLICATION);
    await queryOnce(direct, `ALTER DATABASE ${new URL(direct).pathname.slice(1)} SET DateStyle = German`);
    const pooled = await startPgBouncer(direct);
    const services = await Promise.all(['one', 'two'].map((name) => serve(withParameter(pooled, 'schema', name))));
    await Promise.all(services.map((service) => expectToWork(service)));
    for (let session = 0; session < 8; session++) {
      expect(await queryOnce(pooled, `SELECT current_schema() AS schema, '2026-03-04'::date::text AS day`)).toEqual([
        { schema: 'public', day: '04.03.2026' },
      ]);
    }
    expect(await queryOnce(direct, IN_PUBLIC)).toEqual(UNTOUCHED);
  },
);

it("works whatever the database's defaults for dates, intervals and bytes", async () => {
  const url = await database('', createTestDatabase);
  const defaults = [
    'DateStyle = German',
    'IntervalStyle = sql_standard',
    'bytea_output = escape',
    `TimeZone = 'Asia/Kathmandu'`,
  ];
  for (const setting of defaults)
    await queryOnce(url, `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET ${setting}`);
  await expectToWork(await serve(url));
});

it("a new installation is closed to the roles of default privileges, and open to the service's own", async () => {
  const [anonymous, writer, reader] = [await role(), await role(), await role()];
  const url = await database(`
    ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO ${anonymous.name};
    ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO ${anonymous.name};
    ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC`);
  await expectToWork(await serve(writer.at(url), { DATABASE_DIRECT_URL: url, DATABASE_READ_URL: reader.at(url) }));
  await queryOnce(url, 'CREATE TABLE invoice ()');
  const open = `SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'S')
    AND has_table_privilege($1, oid, $2)`;
  expect(await queryOnce(url, open, [anonymous.name, 'SELECT, INSERT, UPDATE, DELETE'])).toEqual([
    { relname: 'invoice' },
  ]);
  expect(await queryOnce(url, open, [reader.name, 'INSERT, UPDATE, DELETE'])).toEqual([]);
});

it("the service's role gets our tables that it lacks, and no others, also in the first release's installation", async () => {
  const writer = await role();
  const url = await database(
    `COMMENT ON TABLE _prisma_migrations IS NULL; CREATE TABLE invoice ();
     GRANT SELECT, INSERT ON signing_key TO ${writer.name}`,
    createTestDatabase,
  );
  await schemaAt(writer.at(url), { DATABASE_DIRECT_URL: url });
  const closed = `SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r'
    AND NOT has_table_privilege($1, oid, 'DELETE') ORDER BY 1`;
  expect(await queryOnce(url, closed, [writer.name])).toEqual([{ relname: 'invoice' }, { relname: 'signing_key' }]);
});
