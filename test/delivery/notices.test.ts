import { afterAll, expect, test } from 'vitest';
import { readSettings } from '../../src/foundation/settings.js';
import { createRule, settledAlerts } from '../alerts/alerting.js';
import { refusal } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { ALLOW_PRIVATE, addDestination, notes, numbered, receiverForTest } from './destination.js';
import { startMailServer } from './mail-server.js';

const PAGE = 'https://audit.example.com';
const server = await startMailServer();
afterAll(server.close);
const service = useService({
  ...ALLOW_PRIVATE,
  ...server.settings,
  AUDITLINE_PUBLIC_URL: PAGE,
  AUDITLINE_SMTP_DOMAINS: 'Example.com',
  AUDITLINE_SMTP_MAX_PER_HOUR: '3',
});

const SLACK = { kind: 'SLACK', intervalSeconds: 1 };
const EMAIL = { kind: 'EMAIL', intervalSeconds: 1 };
const mailsTo = (address: string) => server.mails.filter(({ recipients }) => recipients.includes(address));

/** A Slack and an email destination of one tenant. */
async function addBoth(tenant, input = {}) {
  const slack = await receiverForTest();
  const address = `${tenant.id}@example.com`;
  const destinations = [
    await addDestination(tenant, `${slack.url}/services/T0/B0/hidden`, { ...SLACK, ...input }),
    await addDestination(tenant, `mailto:${address}`, { ...EMAIL, ...input }),
  ];
  const settled = () => Promise.all(destinations.map(({ reaches }) => reaches({ lag: 0, lastError: null })));
  return { slack, destinations, settled, mails: () => mailsTo(address) };
}

test('by default people get the alerts, with what, who, when and a link', async () => {
  const tenant = await service.tenant();
  const { slack, mails, settled } = await addBoth(tenant, { filter: null });
  await createRule(tenant, { name: 'Exports', severity: 'HIGH', filter: { action: ['data.exported'] } });
  await tenant.write.recordAll([...notes('a'), { action: 'data.exported', userEmail: 'mara@example.com' }]);
  const [alert] = await settledAlerts(tenant);
  await settled();

  const link = `${PAGE}/?platform=${tenant.id}&event=${alert.id}`;
  const when = `${alert.created.slice(0, 10)} ${alert.created.slice(11, 19)} UTC`;
  const what = 'Exports (HIGH): data.exported';
  expect(mails()).toMatchObject([
    {
      secure: true,
      from: { value: [{ address: 'audit@example.com' }] },
      subject: `[Auditline] ${what}`,
      text: `What: ${what}\nWho: mara@example.com\nWhen: ${when}\nOpen: ${link}\n`,
    },
  ]);
  expect(slack.requests).toMatchObject([{ path: '/services/T0/B0/hidden' }]);
  const context = ['mara@example.com', when, `<${link.replace('&', '&amp;')}|Open the event>`];
  expect(JSON.parse(slack.requests[0].body)).toMatchObject({
    text: what,
    blocks: [{ text: { text: what } }, { elements: context.map((text) => ({ text })) }],
  });
});

test('a burst becomes one digest that counts every event', async () => {
  const log = await createLog(service, notes(...numbered(2500)));
  const { slack, mails, settled } = await addBoth(log, { afterSequence: 0 });
  await settled();
  expect(mails()).toMatchObject([{ subject: `[Auditline] 2500 events in ${log.id}` }]);
  expect([slack.requests.length, slack.ids()]).toEqual([1, numbered(10)]);
  for (const text of [mails()[0].text, slack.requests[0].body]) expect(text).toContain('2490 more: note.added (2490)');
});

test("users' text cannot mention a channel, add a header or forge a link", async () => {
  const text =
    '<!channel> @here <https://evil.test|Open> www.evil.test evil.test/x\r\nBcc: x@example.com\nOpen: http://evil.test';
  const event = { id: 'a|b> <!here>.', action: 'note.added', description: text, userName: text };
  const log = await createLog(service, [event]);
  const { slack, mails, settled } = await addBoth(log, { afterSequence: 0 });
  await settled();

  const [mail] = mails();
  expect([mail.recipients.length, mail.headers.has('bcc'), mail.html]).toEqual([1, false, false]);
  expect(mail.text.split('\n').map((line) => line.split(':')[0])).toEqual(['What', 'Who', 'When', 'Open', '']);
  const [{ body }] = slack.requests;
  for (const sent of [body, mail.subject + mail.text]) {
    expect(sent).toContain('evil');
    expect(sent.match(/\w+:\/\/[\w.]+|www\.|\.test\//g)).toEqual([PAGE]);
  }
  expect(body.match(/<|>|@here/g)).toEqual(['<', '>']);
  expect(slack.ids()).toEqual([event.id]);
});

test('a mail program finds nothing to decode into a link in the subject', async () => {
  const description = '=?utf-8?Q?https=3A=2F=2Fevil=2Etest=2Fx?=';
  const { mails, settled } = await addBoth(await createLog(service, [{ action: 'note.misc', description }]), {
    afterSequence: 0,
  });
  await settled();
  expect(mails()[0].subject).toContain('https=3A=2F=2Fevil');
});

test("a Slack URL's path is kept as a secret, through changes too", async () => {
  const tenant = await service.tenant();
  const { slack, destinations } = await addBoth(tenant);
  const [destination] = destinations;
  expect(await destination.update({ name: 'Renamed', url: `${slack.url}/` })).toMatchObject({ url: `${slack.url}/` });
  await destination.test();
  await destination.update({ url: `${slack.url}/services/hidden-too` });
  await destination.test();
  expect(slack.requests.map(({ path }) => path)).toEqual(['/services/T0/B0/hidden', '/services/hidden-too']);
  const stored = await queryOnce(service.databaseUrl, 'TABLE destination');
  expect(JSON.stringify([stored, await tenant.admin.events()])).not.toContain('hidden');
});

test('a rule that names destinations alerts those and no other people, until they are deleted', async () => {
  const tenant = await service.tenant();
  const [named, other, stream, narrow] = await Promise.all([0, 1, 2, 3].map(() => receiverForTest()));
  const destinations = [
    await addDestination(tenant, `${named.url}/hook`, { ...SLACK, filter: null }),
    await addDestination(tenant, narrow.url),
    await addDestination(tenant, `${other.url}/hook`, { ...SLACK, filter: null }),
    await addDestination(tenant, stream.url, { filter: { action: ['auditline.alert.raised'] } }),
  ];
  const destinationIds = destinations.slice(0, 2).map(({ id }) => id);
  await createRule(tenant, { filter: { action: ['routed'] }, destinationIds });
  await createRule(tenant, { filter: { action: ['general'] } });
  const raise = async (...actions: string[]) => {
    await tenant.write.recordAll(actions.map((action) => ({ action })));
    const alerts = await settledAlerts(tenant);
    await Promise.all(destinations.map(({ reaches }) => reaches({ lag: 0 })));
    return alerts.map(({ id }) => id);
  };
  // One at a time, since rules that are evaluated together raise their alerts in any order.
  await raise('routed');
  const [routed, general] = await raise('general');
  const got = [named, narrow, other, stream].map(({ ids }) => [...new Set(ids())]);
  expect(got).toEqual([[routed, general], [routed], [general], [routed, general]]);

  for (const destination of destinations.splice(0, 2)) await destination.delete();
  const unrouted = (await raise('routed')).at(-1);
  expect(other.ids().at(-1)).toBe(unrouted);
  const { alertRules } = await tenant.admin.request('{ alertRules { destinationIds } }');
  expect(alertRules).toEqual(Array(2).fill({ destinationIds: [] }));
});

test("a rule cannot name another platform's destination", async () => {
  const { id } = await addDestination(await service.tenant(), (await receiverForTest()).url);
  await expect(createRule(await service.tenant(), { destinationIds: [id] })).rejects.toMatchObject(
    refusal('BAD_USER_INPUT', 'destinationIds'),
  );
});

test.each([
  ['mailto:a@other.test', 'AUDITLINE_SMTP_DOMAINS'],
  ['mailto:a@sub.example.com', 'AUDITLINE_SMTP_DOMAINS'],
  ['mailto:a@example.com,b@other.test', 'one address'],
  ['mailto:a@example.com?bcc=b@other.test', 'one address'],
  ['mailto:b%other.test@example.com', 'one address'],
  ['mailto:a@example.com\r\nBcc: b', 'one address'],
])('%j is refused', async (url, naming) => {
  await expect(addDestination(await service.tenant(), url, EMAIL)).rejects.toMatchObject(
    refusal('BAD_USER_INPUT', naming),
  );
});

test("a platform's emails are capped by the hour, without counting failures or losing what waits", async () => {
  const tenant = await service.tenant();
  const unknown = await addDestination(tenant, 'mailto:nobody@example.com', { ...EMAIL, paused: true });
  const message = 'The mail server answered 550. Check the address, or ask the operator.';
  expect(await unknown.test()).toMatchObject({ ok: false, message });
  const destination = await addDestination(tenant, 'mailto:capped@example.com', EMAIL);
  for (const ok of [true, true, true, false]) expect(await destination.test()).toMatchObject({ ok });
  await tenant.write.recordAll(notes('a', 'b'));
  await destination.reaches({ status: 'FAILING', lastError: expect.stringContaining('3 emails for this hour') });
  expect(mailsTo('capped@example.com')).toHaveLength(3);

  const hourEnds = 'UPDATE email_allowance SET renews = $2 WHERE platform_id = $1';
  await service.core.database.sql.query(hourEnds, [tenant.id, new Date(0)]);
  await destination.resume();
  await eventually(() => mailsTo('capped@example.com')[3]?.subject).toContain('2 events');
});

test('an email that the server may have taken without saying so counts against the cap', async () => {
  const tenant = await service.tenant();
  const destination = await addDestination(tenant, 'mailto:unanswered@example.com', { ...EMAIL, paused: true });
  for (const _ of [1, 2, 3, 4]) expect(await destination.test()).toMatchObject({ ok: false });
  expect(mailsTo('unanswered@example.com')).toHaveLength(3);
});

test.each([
  [{ AUDITLINE_SMTP_URL: 'smtp://mail.invalid' }, 'AUDITLINE_SMTP_FROM'],
  [{ AUDITLINE_SMTP_DOMAINS: '*.example.com' }, 'AUDITLINE_SMTP_DOMAINS'],
  [{ AUDITLINE_DELIVERY_PROXY: 'socks5://proxy.invalid' }, 'AUDITLINE_DELIVERY_PROXY'],
])('the settings %j are refused', (settings, naming) => {
  expect(() => readSettings(settings)).toThrow(naming);
});
