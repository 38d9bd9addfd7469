import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { UpsertUserDocument } from '../generated/operations.js';
import { SETUP_EVENTS } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { useService } from '../support/service.js';
import { eventually, overSse } from '../support/subscribers.js';

const service = useService();
const PLATFORMS = 20;
const POLL = /FROM log_head WHERE platform_id = ANY/;
/** Reads of the feed, and look-ups of keys, roles and platforms. */
const ON_BEHALF = /"scannedTo"|FROM (api_key|directory_user|("\w+"\.)?"platform")/;
const QUERY = 'subscription { auditEventCreated(afterSequence: 0) { __typename } }';

test('idle subscribers of many platforms share their statements, and each still loses access alone', async () => {
  const tenants = await Promise.all(Array.from({ length: PLATFORMS }, () => service.tenant()));
  const pairs = await Promise.all(
    tenants.map(async ({ read, write, user }) => {
      await write.request(UpsertUserDocument, { input: { id: 'a/b', role: 'admin' } });
      return [overSse(read, QUERY), overSse(await user('a/b'), QUERY)];
    }),
  );
  const subscribers = pairs.flat();
  await eventually(() => subscribers.every(({ received }) => received.length === SETUP_EVENTS + 1)).toBe(true);

  // At the driver, so that Prisma's statements count too.
  const spy = vi.spyOn(pg.Client.prototype, 'query');
  onTestFinished(() => spy.mockRestore());
  const sent = (pattern) => spy.mock.calls.filter(([query]) => pattern.test(query.text ?? query)).length;
  await eventually(() => sent(POLL)).toBeGreaterThan(0);
  spy.mockClear();

  // Behind the service's back, as if every signal were lost.
  const change = (sql, at) => queryOnce(service.databaseUrl, sql, [tenants[at].id]);
  await change('UPDATE api_key SET revoked = now() WHERE platform_id = $1', 0);
  await change("UPDATE directory_user SET role = 'member' WHERE platform_id = $1", 1);
  await change('UPDATE platform SET audit_log_enabled = false WHERE id = $1', 2);
  const codes = ['UNAUTHENTICATED', undefined, undefined, 'FORBIDDEN', 'FEATURE_DISABLED', 'FEATURE_DISABLED'];
  await eventually(() => subscribers.map(({ error }) => error?.code)).toEqual(subscribers.map((_, at) => codes[at]));
  await eventually(() => sent(POLL)).toBeGreaterThanOrEqual(3);

  expect(sent(ON_BEHALF)).toBeGreaterThanOrEqual(3);
  expect(sent(ON_BEHALF) / sent(POLL)).toBeLessThan(5);
});

test('subscribers that arrive together share their statements, and miss nothing recorded meanwhile', async () => {
  const tenants = await Promise.all(Array.from({ length: 8 }, () => service.tenant()));
  const spy = vi.spyOn(pg.Client.prototype, 'query');
  onTestFinished(() => spy.mockRestore());
  const streams = await Promise.all(
    tenants.map(({ id }) => service.services.subscriptions.open({ local: 'cli', platformId: id }, 'read', {})),
  );
  onTestFinished(() => void streams.map((stream) => stream.return()));
  const ownStatements = () =>
    spy.mock.calls.filter(
      ([{ text, values }]) => /"scannedTo"|size, frontier/.test(text) && tenants.some(({ id }) => id === values[0]),
    );
  expect(ownStatements()).toEqual([]);

  // A stream joins the log only when it is first asked for an event, so it has not heard of this one.
  await tenants[0].write.record({ action: 'meanwhile' });
  spy.mockClear();
  const [first] = streams.map((stream) => stream.next());
  expect((await first).value.action).toBe('meanwhile');
  expect(ownStatements().filter(([{ values }]) => values[0] !== tenants[0].id)).toEqual([]);
});

test('a user id that PostgreSQL cannot store spoils no look-up that it shares', async () => {
  const tenant = await service.tenant();
  await tenant.write.request(UpsertUserDocument, { input: { id: 'boss', role: 'admin' } });
  const users = await Promise.all(['nul\0', 'half\ud800', 'boss'].map((id) => tenant.user(id)));
  const principals = await Promise.all(
    users.map(({ headers }) => service.core.authenticator.authenticate({ authorization: headers.authorization })),
  );
  expect(principals.map(({ scopes }) => scopes)).toEqual([[], [], ['ADMIN']]);
});
