import { expect, test } from 'vitest';
import { RevokeApiKeyDocument } from '../generated/operations.js';
import { OPERATOR_TOKEN, signToken } from '../support/api.js';
import { useService } from '../support/service.js';
import { button, connectionIs, expectAccessible, linkFor, rows, summaries, useBrowser } from './browser.js';

const service = useService();
const open = useBrowser();

test('a link signs in, loses its token at once and survives a reload until signing out', async () => {
  const { read } = await service.tenant();
  const page = await open(linkFor(read, 'status=SUCCESS'));
  await connectionIs(page, 'Live');
  expect(page.url()).toBe(`${service.url}/?status=SUCCESS`);
  expect(await page.getByRole('link', { name: 'Settings' }).count()).toBe(0);

  await page.reload();
  await button(page, 'Sign out').click();
  await page.reload();
  await page.getByLabel('API key or token').waitFor();
  expect(await page.evaluate(() => JSON.stringify([sessionStorage, localStorage]))).not.toContain(read.credential);
});

test('the form says why a credential does not work, then takes one that does', async () => {
  const { write, admin } = await service.tenant();
  const page = await open(service.url);
  const submit = async (credential) => {
    await page.getByLabel('API key or token').fill(credential);
    await page.keyboard.press('Enter');
  };
  await submit('al_wrong');
  await page.getByRole('heading', { name: 'Sign in again' }).waitFor();
  await expectAccessible(page);
  await submit('ключ');
  await page.getByText('That is not a key or token').waitFor();
  await submit(write.credential);
  await page.getByText('This key cannot read').waitFor();
  await button(page, 'Use another credential').click();
  await submit(` Bearer ${admin.credential} `);
  await page.getByRole('link', { name: 'Settings' }).waitFor();
});

test('an operator picks a platform and sees only its events', async () => {
  const [first, second] = [await service.tenant('first'), await service.tenant('second')];
  await first.write.record({ action: 'note', description: 'In the first' });
  await second.write.record({ action: 'note', description: 'In the second' });
  const page = await open(linkFor({ url: service.url, credential: OPERATOR_TOKEN }, 'action=note'));
  await page.getByRole('link', { name: 'second' }).click();
  await expect.poll(() => summaries(page)).toEqual(['In the second']);
  await page.getByTitle('Choose another platform').click();
  await page.getByRole('link', { name: 'first' }).click();
  await page.getByText('In the first').waitFor();
  expect(await summaries(page)).not.toContain('In the second');
});

test('a user who is not an admin sees, follows and opens only their own activity', async () => {
  const tenant = await service.tenant();
  const page = await open(linkFor(await tenant.user('ada'), 'page=settings'));
  await page.getByText('No activity yet').waitFor();
  await tenant.write.recordAll([
    { action: 'note', userId: 'bob', description: 'By Bob' },
    { action: 'note', userId: 'ada', description: 'By Ada', data: { colour: 'teal' } },
  ]);
  await expect.poll(() => summaries(page)).toEqual(['By Ada']);
  await page.getByText('By Ada').click();
  await page.getByRole('region', { name: 'Payload' }).getByText('"teal"').waitFor();
  expect(await page.getByRole('link', { name: /Alerts|Settings/ }).count()).toBe(0);
});

test('an expired token and a revoked key lead back to the form, and the view is kept', async () => {
  const { id, read, admin } = await service.tenant();
  const expired = await signToken({ sub: 'ada', platformId: id }, Math.floor(Date.now() / 1000) - 3600);
  const page = await open(linkFor({ url: service.url, credential: expired }, 'search=created'));
  await page
    .getByRole('alert')
    .getByText(/expired/)
    .waitFor();

  await page.goto(linkFor(read, 'search=created'));
  await connectionIs(page, 'Live');
  await admin.request(RevokeApiKeyDocument, { id: read.keyId });
  await page.getByRole('heading', { name: 'Sign in again' }).waitFor();
  expect(page.url()).toBe(`${service.url}/?search=created`);
});

test('turning the plan off clears the page, and it comes back with the plan', async () => {
  const tenant = await service.tenant();
  const page = await open(linkFor(tenant.read));
  await connectionIs(page, 'Live');
  await tenant.update({ auditLogEnabled: false });
  await page.getByText('The audit log is not in this plan').waitFor();
  expect(await rows(page).count()).toBe(0);
  await tenant.update({ auditLogEnabled: true });
  await button(page, 'Try again').click();
  await connectionIs(page, 'Live');
});

test('the request shown on an unused platform records its first event', async () => {
  const { admin, write } = await service.tenant();
  const page = await open(linkFor(admin));
  const [, url, body] = /^curl '(.+?)' .* -d '(.+)'$/.exec(await page.locator('.code-block code').textContent());
  expect(url).toBe(`${service.url}/graphql`);
  await write.post(body);
  await page.getByText('Signed in as ada@example.com').waitFor();
  expect(await page.getByText('Record your first event').count()).toBe(0);
});
