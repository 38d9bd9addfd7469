import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { startReceiver } from '../delivery/receiver.js';
import { AlertRulesDocument, CreateAlertRuleDocument } from '../generated/operations.js';
import { Api, refusal } from '../support/api.js';
import { useService } from '../support/service.js';
import { button, expectAccessible, linkFor, menuItem, rows, useBrowser } from './browser.js';

const service = useService({
  AUDITLINE_ALLOW_PRIVATE_DESTINATIONS: 'true',
  // Never reached: the one email destination is paused.
  AUDITLINE_SMTP_URL: 'smtp://mail.invalid',
  AUDITLINE_SMTP_FROM: 'audit@example.com',
});
const open = useBrowser();

const submit = (page, name) => page.getByRole('dialog').getByRole('button', { name, exact: true }).click();

async function choose(page, item, entry) {
  await button(page, `More for ${item}`).click();
  await menuItem(page, entry).click();
}

async function takeSecret(page) {
  const secret = await page.getByRole('dialog').locator('code').textContent();
  await page.keyboard.press('Escape');
  expect(await page.getByText(secret).count()).toBe(1);
  await submit(page, 'Done');
  await page.getByText(secret).waitFor({ state: 'detached' });
  return secret;
}

test('a key is shown once, works, and stops working when revoked', async () => {
  const page = await open(linkFor((await service.tenant()).admin, 'page=settings&tab=keys'));
  await button(page, 'Create key').click();
  await page.getByLabel('Name').fill('Billing');
  await page.getByRole('checkbox', { name: /^Record/ }).uncheck();
  await submit(page, 'Create key');
  await page.getByRole('alert').getByText('scopes').waitFor();
  await page.getByRole('checkbox', { name: /^Record/ }).check();
  await page.getByLabel('Expires').selectOption('30');
  await submit(page, 'Create key');
  const key = new Api(service.url, await takeSecret(page));
  expect(await key.record({ action: 'note' })).toMatchObject({ action: 'note' });
  await page.getByText(/expires in (29|30)d/).waitFor();

  await button(page, 'Revoke Billing').click();
  await submit(page, 'Revoke key');
  await page.getByText('Revoked just now').waitFor();
  await expect(key.record({ action: 'note' })).rejects.toMatchObject(refusal('UNAUTHENTICATED'));
});

test('a preset raises an alert that leads to the events behind it', async () => {
  const { admin, write } = await service.tenant();
  const page = await open(linkFor(admin, 'page=settings&tab=rules'));
  await button(page, 'Turn on Repeated failed sign-ins').click();
  await page.getByRole('switch', { name: 'Repeated failed sign-ins', checked: true }).waitFor();
  await expectAccessible(page);
  await page.getByRole('link', { name: 'Alerts' }).click();
  await page.getByText('No alerts').waitFor();

  const attempt = { action: 'user.signed.in', status: 'FAILURE', userEmail: 'ada@example.com', ip: '203.0.113.5' };
  await write.recordAll(Array(5).fill(attempt));
  await rows(page)
    .filter({ hasText: /High.*ada@example.com.*5 events/ })
    .click();
  const evidence = page.getByRole('region', { name: 'Events behind this alert' }).getByRole('listitem');
  await expect.poll(() => evidence.count()).toBe(5);
  await expectAccessible(page);
  expect(await page.locator('.detail-title').getByRole('img', { name: 'Success' }).count()).toBe(0);
  await evidence.first().click();
  await page.getByRole('heading', { name: 'Failed to sign in as ada@example.com' }).waitFor();
});

test('a rule is created, switched off and deleted', async () => {
  const { admin } = await service.tenant();
  const rules = async () => (await admin.request(AlertRulesDocument)).alertRules;
  const page = await open(linkFor(admin, 'page=settings&tab=rules'));
  await button(page, 'Create rule').click();
  await page.getByLabel('Name').fill('Failing runs');
  await page.getByLabel('Severity').selectOption('CRITICAL');
  await page.getByLabel('Actions').fill('flow.run.*, job.ended');
  await button(page, 'Add a condition').click();
  await page.getByLabel('Field').fill('data.status');
  await page.getByLabel('Test').selectOption('ONE_OF');
  await page.getByLabel('Value').fill('FAILED, 500');
  await page.getByLabel('Number of events').fill('3');
  await page.getByLabel('Within minutes').fill('5');
  await page.getByLabel('Only outside working hours').check();
  await page.getByLabel('Fri').uncheck();
  await expectAccessible(page);
  await submit(page, 'Save rule');
  await page.getByRole('switch').click();
  await expect.poll(rules).toMatchObject([
    {
      enabled: false,
      severity: 'CRITICAL',
      filter: { action: ['flow.run.*', 'job.ended'] },
      conditions: [{ field: 'data.status', operator: 'ONE_OF', value: ['FAILED', 500] }],
      threshold: 3,
      windowSeconds: 300,
      workingHours: { days: ['MONDAY', 'TUESDAY', 'WEDNESDAY', 'THURSDAY'] },
    },
  ]);
  await choose(page, 'Failing runs', 'Delete');
  await submit(page, 'Delete rule');
  await expect.poll(rules).toEqual([]);
});

test('renaming a rule changes nothing else in it', async () => {
  const { admin } = await service.tenant();
  const input = {
    name: 'Old',
    filter: {
      query: '-actor:"Roe, Sam" data.amount:>5',
      userId: ['Doe, Jane'],
      name: ['FLOW_CREATED'],
      createdAfter: '2025-01-01T00:00:00.000Z',
    },
    conditions: ['42', 42, '', true].map((value) => ({ field: 'data.code', operator: 'NOT_EQUALS', value })),
    threshold: 2,
    windowSeconds: 100,
  };
  await admin.request(CreateAlertRuleDocument, { input });
  const page = await open(linkFor(admin, 'page=settings&tab=rules'));
  await choose(page, 'Old', 'Edit');
  expect(await page.getByLabel('Query').inputValue()).toBe(input.filter.query);
  await page.getByLabel('Name').fill('New');
  await submit(page, 'Save rule');
  await page.getByRole('switch', { name: 'New' }).waitFor();
  const { alertRules } = await admin.request(
    '{ alertRules { name threshold windowSeconds filter { query userId name createdAfter } conditions { field operator value } } }',
  );
  expect(alertRules).toEqual([{ ...input, name: 'New' }]);
});

test('a destination is added, shows its health and is steered through an outage and a refusal', async () => {
  const { admin, write } = await service.tenant();
  const receiver = await startReceiver();
  onTestFinished(receiver.close);
  const page = await open(linkFor(admin, 'page=settings'));
  await button(page, 'Add destination').click();
  await page.getByLabel('Name').fill('SIEM');
  await page.getByLabel('URL').fill(receiver.url);
  await page.getByLabel('Query').fill('action:note');
  await submit(page, 'Save destination');
  const signedWith = (secret) =>
    new Webhook(secret).verify(receiver.requests.at(-1).body, receiver.requests.at(-1).headers);
  const secret = await takeSecret(page);
  await button(page, 'Send a test').click();
  await page.getByText('Test: The receiver accepted').waitFor();
  expect(signedWith(secret)).toMatchObject({ action: 'auditline.destination.test' });

  receiver.answer = () => 503;
  await write.record({ id: 'n1', action: 'note' });
  await page.getByText(/503.* failed/).waitFor();
  await expectAccessible(page);
  await button(page, 'Pause').click();
  await page.getByText('Paused', { exact: true }).waitFor();
  receiver.answer = () => 422;
  await button(page, 'Resume').click();
  await page.getByText('Events refused').waitFor();
  expect(await page.getByText('Up to date').count()).toBe(0);
  await button(page, '1 event').click();
  receiver.answer = () => 200;
  await submit(page, 'Resend');
  await expect.poll(receiver.ids).toContain('n1');
  await submit(page, 'Done');

  await choose(page, 'SIEM', 'Edit');
  await submit(page, 'Save destination');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  expect(await admin.request('{ destinations { filter { query } } }')).toEqual({
    destinations: [{ filter: { query: 'action:note' } }],
  });

  await choose(page, 'SIEM', 'Rotate the secret');
  await submit(page, 'Rotate');
  const rotated = await takeSecret(page);
  await choose(page, 'SIEM', 'Replay or skip');
  await page.getByLabel('Send everything after sequence').fill('0');
  await submit(page, 'Move the position');
  await expect.poll(() => receiver.ids().filter((id) => id === 'n1')).toHaveLength(2);
  expect(signedWith(rotated)).toMatchObject({ id: 'n1' });

  await choose(page, 'SIEM', 'Delete');
  await submit(page, 'Delete destination');
  await page.getByText('No destinations yet').waitFor();
});

test('the form sets up every kind with its options, keeps them on editing, and a rule names one', async () => {
  const { admin } = await service.tenant();
  const receiver = await startReceiver();
  onTestFinished(receiver.close);
  const { url } = receiver;
  const pin = Array(32).fill('AB').join(':');
  const syslog = url.replace('http', 'tls');
  const kinds = [
    ['WEBHOOK', { URL: url, 'Events per request': '50' }, { batchSize: 50, hasToken: false }],
    ['SPLUNK_HEC', { URL: url, Token: 't' }, { hasToken: true }],
    ['DATADOG', { URL: url, 'API key': 'k' }, { url: `${url}/api/v2/logs` }],
    ['OTLP', { URL: url }, { url: `${url}/v1/logs`, checkpoints: false }],
    ['SYSLOG', { URL: syslog, 'Pinned certificate': pin }, { url: syslog, certificateSha256: pin }],
    ['S3', { URL: `${url}/b`, 'Access key': 'a:b' }, { checkpoints: true }],
    ['SLACK', { URL: `${url}/services/hidden`, 'Seconds between sends': '5' }, { url: `${url}/`, intervalSeconds: 5 }],
    ['EMAIL', { 'Email address': 'soc@example.com' }, { url: 'mailto:soc@example.com' }],
  ];
  const page = await open(linkFor(admin, 'page=settings'));
  for (const [kind, fields] of kinds) {
    await button(page, 'Add destination').click();
    await page.getByLabel('Name').fill(kind);
    if (kind !== 'WEBHOOK') await page.getByLabel('Token').fill('for another kind');
    await page.getByLabel('Kind').selectOption(kind);
    await page.getByText('Delivery options').click();
    for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
    await page.getByLabel('Start paused').check();
    if (kind === 'S3') await expectAccessible(page);
    await submit(page, 'Save destination');
    if (kind === 'WEBHOOK') await takeSecret(page);
    await page.getByRole('dialog').waitFor({ state: 'detached' });
  }
  for (const kind of ['SYSLOG', 'SLACK', 'EMAIL']) {
    await choose(page, kind, 'Edit');
    await submit(page, 'Save destination');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
  }
  const { destinations } = await admin.request(
    '{ destinations { id kind url hasToken batchSize intervalSeconds checkpoints certificateSha256 } }',
  );
  expect(destinations).toMatchObject(kinds.map(([kind, , saved]) => ({ kind, ...saved })));
  expect(await admin.events({ action: ['auditline.destination.updated'] })).toEqual([]);

  await page.goto(linkFor(admin, 'page=settings&tab=rules'));
  await button(page, 'Create rule').click();
  await page.getByLabel('Name').fill('Routed');
  await page.getByLabel('EMAIL (Email)').check();
  await submit(page, 'Save rule');
  await page.getByText('to 1 destination').waitFor();
  expect(await admin.request('{ alertRules { destinationIds } }')).toEqual({
    alertRules: [{ destinationIds: [destinations.at(-1).id] }],
  });
});
