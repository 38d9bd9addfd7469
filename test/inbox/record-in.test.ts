import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { PrismaClient } from '../../src/generated/prisma/client.js';
import { countBlocked, holdLock } from '../db/locks.js';
import { refusal } from '../support/api.js';
import { changeSchema, onCitus, queryOnce } from '../support/database.js';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { runCommand } from '../support/process.js';
import { eventually } from '../support/subscribers.js';
import { begin, embed, HOST, openAtRest, QUIET, sharedDatabase } from './application.js';

const actionsOf = (read) => async () => (await read()).map(({ action }) => action);

it('an event exists if and only if its pg transaction commits, and an open one holds up nothing', async () => {
  const { url, stored, waiting } = await sharedDatabase();
  const auditline = await embed(url);
  const [slow, undone, quick] = [await begin(url, 'ISOLATION LEVEL SERIALIZABLE'), await begin(url), await begin(url)];
  await slow.query(`SET LOCAL search_path = ''`);
  const { id } = await auditline.recordIn(slow, { action: 'slow' });
  await Promise.all([auditline.recordIn(undone, { action: 'not awaited' }), undone.query('ROLLBACK')]);
  await auditline.recordIn(quick, { action: 'first' });
  await quick.query('SAVEPOINT part');
  await auditline.recordIn(quick, { action: 'undone part' });
  await quick.query('ROLLBACK TO part');
  await auditline.recordIn(quick, { action: 'second' });
  await auditline.record({ action: 'direct' });
  await quick.query('COMMIT');
  await eventually(actionsOf(stored)).toEqual(['direct', 'first', 'second']);

  await slow.query('COMMIT');
  await eventually(actionsOf(stored)).toEqual(['direct', 'first', 'second', 'slow']);
  expect((await stored()).at(-1)).toMatchObject({ id, recorded_by: 'host' });
  expect(await waiting()).toEqual([]);
});

it('it does so with a Prisma transaction, and refuses whatever is not a transaction', async () => {
  const { url, stored, waiting } = await sharedDatabase();
  const auditline = await embed(url);
  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: url }) });
  onTestFinished(() => prisma.$disconnect());
  const failing = prisma.$transaction(async (transaction) => {
    await auditline.recordIn(transaction, { action: 'undone' });
    throw new Error('changed its mind');
  });
  await expect(failing).rejects.toThrow('changed its mind');
  const ended = await prisma.$extends({}).$transaction(async (transaction) => {
    await auditline.recordIn(transaction, { action: 'kept' });
    return { transaction };
  });

  const idle = await begin(url);
  await idle.query('COMMIT');
  for (const wrong of [prisma, prisma.$extends({}), new pg.Pool(), idle, { query() {} }, undefined]) {
    await expect(auditline.recordIn(wrong, { action: 'a' })).rejects.toMatchObject(
      refusal('BAD_USER_INPUT', 'needs an open transaction'),
    );
  }
  await expect(auditline.recordIn(ended.transaction, { action: 'late' })).rejects.toThrow(/closed/);
  await eventually(waiting).toEqual([]);
  expect(await actionsOf(stored)()).toEqual(['kept']);
});

it("an action of the application's own gets its summary", async () => {
  const { url, stored } = await sharedDatabase();
  const actions = {
    'invoice.paid': { schema: z.object({ number: z.number() }), summary: ({ number }) => `Paid ${number}` },
  };
  const [auditline, client] = [await embed(url, { actions }), await begin(url)];
  await auditline.recordIn(client, { action: 'invoice.paid', data: { number: 7 } });
  await client.query('COMMIT');
  await eventually(stored).toMatchObject([{ summary: 'Paid 7' }]);
});

it('a pg client cannot commit an event outside the transaction that it was in at the call', async () => {
  const { url, stored, waiting } = await sharedDatabase();
  let verdict = Promise.resolve();
  const actions = {
    checked: { schema: z.object({}).refine(() => verdict.then(() => true)), summary: () => 'Checked' },
  };
  const [auditline, client] = [await embed(url, { actions }), await begin(url)];
  const record = (id, action = 'plain', more = {}) => auditline.recordIn(client, { id, action, data: {}, ...more });
  const outside = refusal('BAD_USER_INPUT', 'needs an open transaction');

  void client.query('ROLLBACK');
  await expect(record('behind a rollback')).rejects.toMatchObject(outside);

  await client.query('BEGIN');
  let giveVerdict = () => {};
  verdict = new Promise((resolve) => (giveVerdict = resolve));
  const overtaken = record('in the next transaction', 'checked').catch((error) => error);
  await client.query('ROLLBACK; BEGIN');
  const kept = record('checked in time', 'checked');
  giveVerdict();
  expect(await overtaken).toMatchObject(outside);
  await kept;

  // As in older releases of pg.
  client.getTransactionStatus = undefined;
  await expect(record('a', 'plain', { platformId: 'nowhere' })).rejects.toThrow('no platform "nowhere"');
  await Promise.all([record('older driver'), client.query('COMMIT')]);
  await expect(record('without BEGIN')).rejects.toMatchObject(outside);

  await eventually(waiting).toEqual([]);
  expect((await stored()).map(({ id }) => id)).toEqual(['checked in time', 'older driver']);
});

it('closing moves what has just been committed', async () => {
  const { url, stored } = await sharedDatabase();
  const [auditline, client] = [await embed(url), await begin(url)];
  await auditline.recordIn(client, { action: 'last' });
  await client.query('COMMIT');
  await auditline.close();
  expect(await actionsOf(stored)()).toEqual(['last']);
});

it("a transaction's events keep their order if it commits between two batches", async () => {
  const { url, stored } = await sharedDatabase();
  const { commit, inbox } = await openAtRest(url);
  const slow = await begin(url);
  await inbox.recordIn(slow, { action: 'first', platformId: 'default' });
  await commit(...Array.from({ length: 500 }, () => ({ action: 'other' })));
  await inbox.recordIn(slow, { action: 'second', platformId: 'default' });
  await commit({ action: 'other' });

  const release = await holdLock(url, `SELECT FROM auditline.log_head WHERE platform_id = 'default' FOR UPDATE`);
  const draining = inbox.drain('default');
  await eventually(() => countBlocked(url)).toBe(1);
  await slow.query('COMMIT');
  await release();
  await draining;
  expect((await actionsOf(stored)()).slice(500)).toEqual(['first', 'second', 'other']);
});

it('a bad event is refused at the call and leaves the transaction usable', async () => {
  const { url, waiting } = await sharedDatabase();
  const auditline = await embed(url);
  const client = await begin(url);
  for (const [event, code, naming] of [
    [{}, 'BAD_USER_INPUT', 'action'],
    [{ action: 'auditline.user.erased' }, 'FORBIDDEN', 'action'],
    [{ action: 'a', platformId: 'nowhere' }, 'BAD_USER_INPUT', 'no platform "nowhere"'],
    [{ action: 'a', platformId: '_system' }, 'BAD_USER_INPUT', 'platformId'],
    [{ action: 'a', data: { text: 'é'.repeat(600_000) } }, 'LIMIT_EXCEEDED', 'data'],
  ]) {
    await expect(auditline.recordIn(client, event)).rejects.toMatchObject(refusal(code, naming));
  }
  expect((await client.query('COMMIT')).command).toBe('COMMIT');
  await client.query(`BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM auditline.platform WHERE id = 'newer'`);
  await auditline.upsertPlatform({ id: 'newer' });
  await expect(auditline.recordIn(client, { action: 'a', platformId: 'newer' })).rejects.toThrow(
    'before the transaction',
  );
  expect((await client.query('COMMIT')).command).toBe('COMMIT');
  expect(await waiting()).toEqual([]);
});

// Citus connects to its workers as the current role, and this one may not log in.
it.skipIf(onCitus())('another role is told the rights that it needs, and they are enough', async () => {
  const { url, stored } = await sharedDatabase();
  const auditline = await embed(url);
  const client = await begin(url);
  // A role that every server has. The grants end with this database.
  await client.query('SET LOCAL ROLE pg_signal_backend');
  await expect(auditline.recordIn(client, { action: 'a' })).rejects.toMatchObject(refusal('FORBIDDEN', 'INSERT on'));
  await client.query(`ROLLBACK;
    GRANT USAGE ON SCHEMA auditline TO pg_signal_backend;
    GRANT INSERT ON auditline.inbox_event TO pg_signal_backend;
    GRANT SELECT (id, created) ON auditline.platform TO pg_signal_backend;
    BEGIN; SET LOCAL ROLE pg_signal_backend`);
  await auditline.recordIn(client, { action: 'granted' });
  await client.query('COMMIT');
  await eventually(actionsOf(stored)).toEqual(['granted']);
});

it('the log gets what `record` would have stored, and the inbox holds neither secrets nor the directory', async () => {
  const { url, stored, waiting } = await sharedDatabase();
  const { commit, inbox, recorder, directory } = await openAtRest(url);
  await directory.upsertUser(HOST, { id: 'ada', email: 'ada@example.com', name: 'Ada' });
  const event = {
    action: 'flow.updated',
    created: '2026-03-04T05:06:07.089Z',
    userId: 'ada',
    actorType: 'user',
    requestId: 'r1',
    summary: 'Changed a flow',
    impersonator: { id: 'ada' },
    targets: [{ type: 'user', id: 'bo', name: 'Bo' }],
    ip: '::ffff:192.0.2.7',
    description: "it's \\ \u0000 \ud800 😀",
    data: {
      flow: { id: 'f' },
      before: { password: 'hunter-a1' },
      after: { password: 'hunter-b2' },
      n: [1e308, 2n ** 70n],
    },
  };
  await commit({ ...event, id: 'moved' });
  expect(JSON.stringify(await waiting())).not.toMatch(/hunter|ada@example/);
  await inbox.drain('default');
  await recorder.record(HOST, { ...event, id: 'direct' });
  await commit({ ...event, id: 'direct' }, { ...event, id: 'direct', impersonator: { id: 'ada', name: 'Eve' } });
  await inbox.drain('default');
  expect(await waiting()).toMatchObject([{ failure: expect.stringContaining('another impersonator') }]);
  const [moved, direct] = (await stored()).map(({ id, sequence, received, salt, leaf_hash, search, ...rest }) => rest);
  expect(moved).toEqual(direct);
  expect(moved).toMatchObject({ user_email: 'ada@example.com', impersonator_name: 'Ada', target_ids: ['bo'] });
  expect(await runCommand(['verify', '--platform', 'default'], { DATABASE_URL: url })).toMatchObject({ status: 0 });
});

it('an event survives kill -9 between its commit and the move', async () => {
  const { url, stored, waiting } = await sharedDatabase();
  await openAtRest(url);
  const release = await holdLock(url, `SELECT FROM auditline.log_head WHERE platform_id = 'default' FOR UPDATE`);
  const env = { ...QUIET, DATABASE_URL: url };
  const host = spawn(process.execPath, ['test/inbox/killed-host.js'], { env, stdio: 'inherit' });
  onTestFinished(() => void host.kill('SIGKILL'));
  expect(await once(host, 'exit')).toEqual([null, 'SIGKILL']);
  await release();
  expect([await stored(), (await waiting()).length]).toEqual([[], 1]);

  await embed(url);
  await eventually(waiting).toEqual([]);
  expect(await actionsOf(stored)()).toEqual(['committed']);
});

it('nodes that move at once, one of them cut off after its append, store each event once and in order', async () => {
  const { url, stored, waiting } = await sharedDatabase();
  const [first, second] = [await openAtRest(url), await openAtRest(url)];
  const actions = Array.from({ length: 520 }, (_, at) => `step.${at}`);
  await first.commit(...actions.map((action) => ({ action })));

  // This lets a node read and append, but not delete.
  const release = await holdLock(url, 'SELECT pg_advisory_xact_lock(1)');
  await changeSchema(
    url,
    `CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN OLD; END';
     CREATE TRIGGER pause BEFORE DELETE ON auditline.inbox_event FOR EACH ROW EXECUTE FUNCTION pause()`,
  );
  const cutOff = first.inbox.drain('default').catch((error) => error.code);
  await eventually(() => countBlocked(url)).toBe(1);
  await queryOnce(
    url,
    `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`,
  );
  expect(await cutOff).toBe('UNAVAILABLE');
  expect(await stored()).toEqual([]);
  await release();

  await Promise.all([first, second, first].map(({ inbox }) => inbox.drain('default')));
  expect(await actionsOf(stored)()).toEqual(actions);
  expect(await waiting()).toEqual([]);
});

it("a platform whose head row is taken holds up no other's events", async () => {
  const { url, stored } = await sharedDatabase();
  const { commit, platforms } = await openAtRest(url);
  await platforms.upsert({ local: 'host' }, { id: 'a-busy' });
  await commit({ action: 'held up', platformId: 'a-busy' }, { action: 'free' });
  const release = await holdLock(url, `SELECT FROM auditline.log_head WHERE platform_id = 'a-busy' FOR UPDATE`);
  await embed(url);
  await eventually(actionsOf(stored)).toEqual(['free']);
  await release();
  await eventually(stored).toHaveLength(2);
});

it.runIf(hasPgBouncer)(
  "it works while the application's transactions hold all of PgBouncer's connections",
  async () => {
    const { url, stored } = await sharedDatabase();
    const pooled = await startPgBouncer(url);
    const auditline = await embed(pooled);
    await auditline.upsertPlatform({ id: 'uncached' });
    const clients = await Promise.all([1, 2, 3, 4].map(() => begin(pooled)));
    for (const client of clients)
      await auditline.recordIn(client, { action: 'a', platformId: 'uncached', userId: 'ada' });
    for (const client of clients) await client.query('COMMIT');
    await eventually(stored).toHaveLength(4);
  },
);
