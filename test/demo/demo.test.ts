import { expect, onTestFinished, test } from 'vitest';
import { Api } from '../support/api.js';
import { createTestDatabase, queryOnce } from '../support/database.js';
import { runCommand, spawnCommand, spawnService } from '../support/process.js';
import { useService } from '../support/service.js';

const service = useService();

const settings = () => ({ DATABASE_URL: service.databaseUrl, TZ: 'America/New_York' });
const demo = (...args) => runCommand(['demo', '--url', service.url, ...args], settings());
const stored = (platform, columns) =>
  queryOnce(
    service.databaseUrl,
    `SELECT ${columns} FROM audit_event WHERE platform_id = $1 AND action NOT LIKE 'auditline.%'`,
    [platform],
  );

test('the demo fills three weeks with made-up people, sets off each preset and prints a link that works', async () => {
  const { status, stdout } = await demo();
  expect(status).toBe(0);
  const [, url, key] = /(\S+)\/#token=(\S+)/.exec(stdout);
  const admin = new Api(url, key);

  const events = await stored('demo', 'created, user_email, ip, imported, recorded_by');
  expect(stdout).toContain(`Recorded ${events.length} made-up events`);
  const ages = events.map(({ created }) => (Date.now() - created) / 86_400_000);
  expect([Math.min(...ages) >= 0, Math.max(...ages) > 20]).toEqual([true, true]);
  const unreserved = ({ user_email: email, ip }) =>
    email !== null &&
    !(email.endsWith('@example.com') && /^(192\.0\.2\.|198\.51\.100\.|203\.0\.113\.|2001:db8:)/.test(ip));
  expect(events.filter(unreserved)).toEqual([]);
  expect(events.filter(({ imported, recorded_by: by }) => imported || !by.startsWith('key:'))).toEqual([]);

  const presets = async () =>
    (await admin.events({ action: ['auditline.alert.raised'] })).map(({ data }) => data.rule.preset).sort();
  await expect.poll(presets).toEqual(['BULK_DELETION', 'FAILED_SIGN_INS', 'OFF_HOURS_ACTIVITY', 'ROLE_ESCALATION']);
});

test('a second run repeats no history, and adds live events until it is interrupted', async () => {
  await demo('--platform', 'again', '--days', '2');
  const live = spawnCommand(['demo', '--platform', 'again', '--days', '2', '--live'], settings());
  await expect.poll(async () => (await stored('again', 'id')).some(({ id }) => !id.startsWith('demo-'))).toBe(true);
  expect((await live.stop('SIGINT')).status).toBe(0);
  const moments = (await stored('again', 'created, summary')).map((event) => JSON.stringify(event));
  expect(new Set(moments).size).toBe(moments.length);
});

test('in a zone without a name, the working hours are in UTC', async () => {
  const { stdout } = await runCommand(['demo', '--platform', 'nameless', '--days', '1'], {
    ...settings(),
    TZ: 'UTC+3',
  });
  const admin = new Api(service.url, /#token=(\S+)/.exec(stdout)[1]);
  const { alertRules } = await admin.request('{ alertRules { workingHours { timeZone } } }');
  expect(alertRules).toContainEqual({ workingHours: { timeZone: 'UTC' } });
});

test('a demo before the first start leaves that start its default platform', async () => {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  expect((await runCommand(['demo', '--days', '1'], { DATABASE_URL: database.url })).status).toBe(0);
  const started = await spawnService({ DATABASE_URL: database.url });
  await expect.poll(() => started.output.stdout).toContain('Created the platform "default"');
});

test('it refuses to put made-up events into a real platform', async () => {
  const { id, read } = await service.tenant();
  const before = await read.events();
  expect(await demo('--platform', id)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('not a demo platform'),
  });
  expect(await read.events()).toEqual(before);
});

test.for([
  ['--days', '367'],
  ['--url', 'example.com'],
])('it refuses %s %s and names the option', async ([option, value]) => {
  expect(await demo(option, value)).toMatchObject({ status: 1, stderr: expect.stringContaining(option) });
});
