import { expect, test } from 'vitest';
import { createSession } from '../access/new-session.js';
import { Api, OPERATOR_TOKEN } from '../support/api.js';
import { runCommand, scratchFolder } from '../support/process.js';
import { useService } from '../support/service.js';
import { button, expectAccessible, linkFor, useBrowser } from './browser.js';

const service = useService();
const open = useBrowser();

async function confirm(page, opener: string, submit = opener, fields = {}) {
  await button(page, opener).click();
  const dialog = page.getByRole('dialog');
  for (const [label, value] of Object.entries(fields)) await dialog.getByLabel(label, { exact: true }).fill(value);
  await button(dialog, submit).click();
}

test('the operator creates a platform, sets its retention and a legal hold, and deletes it', async () => {
  const operator = new Api(service.url, OPERATOR_TOKEN);
  const stored = async () =>
    (await operator.request('{ platforms { id name retentionDays legalHold recordReads inferEnvelope } }')).platforms;
  const taken = await service.tenant();
  const page = await open(linkFor(operator));
  await page.getByRole('link', { name: taken.id }).waitFor();
  await expectAccessible(page);
  await confirm(page, 'New platform', 'Create', { Id: taken.id, Name: 'Renamed by mistake' });
  await page.getByText('There is already a platform').waitFor();
  await button(page, 'Cancel').click();

  await confirm(page, 'New platform', 'Create', { Id: 'acme', Name: '<b>Acme</b>' });
  await confirm(page, 'Record all reading');
  await button(page, 'Record sessions only').waitFor();
  await confirm(page, 'Stop inferring fields');
  await button(page, 'Infer fields').waitFor();
  await expectAccessible(page);
  await page.getByRole('link', { name: 'Retention' }).click();
  await confirm(page, 'Change the retention', 'Save', { Days: '30' });
  await page.getByText('Events are kept for 30 days.').waitFor();
  await confirm(page, 'Place a legal hold');
  await page.getByText('In force').waitFor();
  await expectAccessible(page);
  expect(await stored()).toMatchObject([
    { id: 'acme', name: '<b>Acme</b>', retentionDays: 30, legalHold: true, recordReads: true, inferEnvelope: false },
    { name: taken.id },
  ]);

  await confirm(page, 'Lift the legal hold');
  await page.getByRole('link', { name: 'Platform', exact: true }).click();
  await confirm(page, 'Delete the platform', 'Delete for good', { 'Type acme to confirm': 'other' });
  await page.getByRole('alert').getByText('Type acme to confirm.').waitFor();
  await page.getByLabel('Type acme to confirm').fill('acme');
  await button(page, 'Delete for good').click();
  await page.getByRole('heading', { name: 'Choose a platform' }).waitFor();
  expect(await stored()).toHaveLength(1);
});

test('erasing is offered only after a dry run of the same id', async () => {
  const { id, operator, write, read } = await service.tenant();
  await write.record({ action: 'note', userId: 'leaver', userEmail: 'leaver@example.com' });
  const erased = async () => (await read.events({ action: ['note'] }))[0].erased;
  const page = await open(linkFor(operator, `platform=${id}&page=operator&tab=erasure`));
  await page.getByLabel('User id').fill('leaver');
  await button(page, 'Dry run').click();
  await page.getByText('1 event would change').waitFor();
  await page.getByText('leaver@example.com').waitFor();
  await expectAccessible(page);
  expect(await erased()).toBe(false);

  await page.getByLabel('User id').fill('leaver2');
  expect(await button(page, 'Erase this person').count()).toBe(0);
  await page.getByLabel('User id').fill('leaver');
  await confirm(page, 'Erase this person', 'Erase for good');
  await page.getByText('Erased "leaver" from 1 event.').waitFor();
  expect(await erased()).toBe(true);
});

test("a session's link opens only what it permits, and its export passes the command that the page shows", async () => {
  const { admin, write } = await service.tenant();
  await write.record({ action: 'note' });
  const session = await createSession(admin, { permissions: ['EXPORT', 'ALERT_RULES'] });
  const page = await open(session.link.replace('#', '?page=settings#'));
  await page.getByRole('link', { name: 'Alert rules' }).waitFor();
  expect(await page.getByRole('link', { name: /Operator|API keys|Destinations/ }).count()).toBe(0);

  await page.goto(`${service.url}/?action=note`);
  await button(page, 'Searches').click();
  await page.getByText('No saved searches').waitFor();
  expect(await page.getByRole('menuitem').allTextContents()).toEqual(['No saved searches', 'Alert on this search']);
  await page.keyboard.press('Escape');
  await button(page, 'Export').click();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByText('NDJSON', { exact: true }).click(),
  ]);
  const folder = scratchFolder();
  await download.saveAs(`${folder}/${download.suggestedFilename()}`);
  const command = await page.getByText('auditline verify').textContent();
  const { status, stdout } = await runCommand(command.replaceAll("'", '').split(' ').slice(1), {}, folder);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/The one event.*cannot prove that none is missing/s)]);
  await expectAccessible(page);
});
