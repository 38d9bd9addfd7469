import { expect, test } from 'vitest';
import { queryUnguarded } from '../support/database.js';
import { useService } from '../support/service.js';
import { button, expectAccessible, linkFor, PLAIN_HOST, shows, summaries, useBrowser } from './browser.js';

const service = useService();
const open = useBrowser();

const VERIFIED = 'Proof verified in this browser';
const invoice = { resourceType: 'invoice', resourceId: 'i1', userId: 'u1', userEmail: 'ada@example.com' };
const region = (page, name) => page.getByRole('region', { name });

test('the panel shows the fields, the changes and the history of the resource, accessibly in each theme and size', async () => {
  const { read, write } = await service.tenant();
  const data = { before: { total: 5, note: 'draft' }, after: { total: 7, paid: true } };
  await write.recordAll([
    { id: 'made', action: 'create', ...invoice, status: 'FAILURE' },
    { action: 'create', ...invoice, resourceId: 'i2' },
    { id: 'changed', action: 'update', ...invoice, userAgent: 'Quill/3', data },
  ]);
  const page = await open(linkFor(read, 'event=changed'));
  await page.getByText(VERIFIED).click();
  expect(await region(page, 'Who').textContent()).toContain('Quill/3');
  expect(await region(page, 'Changes').locator('del').allTextContents()).toEqual(
    expect.arrayContaining(['5', '"draft"']),
  );
  expect(await region(page, 'Changes').locator('ins').allTextContents()).toEqual(expect.arrayContaining(['7', 'true']));
  const history = region(page, 'History of this resource').getByRole('listitem');
  await expect.poll(() => history.count()).toBe(2);

  await expectAccessible(page);
  await page.emulateMedia({ colorScheme: 'dark' });
  await expectAccessible(page);
  await history.last().click();
  await page.getByRole('heading', { name: 'Failed to create invoice i1' }).waitFor();

  await page.setViewportSize({ width: 360, height: 700 });
  await button(page, 'Close the details').click();
  await expectAccessible(page);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test('markup and script addresses in any field are shown as text', async () => {
  const { read, write } = await service.tenant();
  const markup = '<img src=x onerror=alert(1)><script>alert(2)</script>';
  const fields = ['id', 'action', 'description', 'userId', 'userName', 'userAgent', 'projectId', 'resourceType'];
  await write.record({
    ...Object.fromEntries(fields.map((field) => [field, markup])),
    resourceId: 'javascript:alert(3)',
    ip: '<b>unknown</b>',
    userEmail: 'moc.elpmaxe\u202e@example.com',
    data: { [markup]: markup, after: { link: 'javascript:alert(4)' } },
  });
  const page = await open(linkFor(read, String(new URLSearchParams({ action: markup, event: markup }))));
  await page.getByText(VERIFIED).waitFor();
  await expect.poll(() => summaries(page)).toEqual([markup]);
  expect(await region(page, 'Payload').textContent()).toContain(`${markup}: "${markup}"`);
  expect(await region(page, 'Who').textContent()).toContain('moc.elpmaxe\\u202e@example.com');
  expect(await page.locator('#root :is(script, b, img[src=x], [href^="javascript:"])').count()).toBe(0);
});

test('a huge, deep payload unfolds bit by bit and is proved without WebCrypto', async () => {
  const { read, write } = await service.tenant();
  const deep = JSON.parse(`${'{"next":'.repeat(900)}1${'}'.repeat(900)}`);
  const data = { deep, wide: Array.from({ length: 50_000 }, (_, index) => index), 10: 1e21, 9: 'é😀\n' };
  await write.record({ id: 'huge', action: 'note', data });
  const page = await open(linkFor(read.at(service.url.replace('127.0.0.1', PLAIN_HOST)), 'event=huge'));
  await page.getByText(VERIFIED).waitFor();
  expect(await page.evaluate(() => crypto.subtle)).toBeUndefined();
  await button(page, /^wide/).click();
  await button(page, 'Show more of 50,000').waitFor();
  expect(await region(page, 'Payload').getByRole('listitem').count()).toBeLessThan(200);
});

test('an event that was edited in the database fails its proof', async () => {
  const { id, read, write } = await service.tenant();
  await write.record({ id: 'edited', action: 'delete', ...invoice });
  await queryUnguarded(
    service.databaseUrl,
    `UPDATE audit_event SET user_email = 'bob@example.com' WHERE platform_id = '${id}' AND id = 'edited'`,
  );
  const page = await open(linkFor(read, 'event=edited'));
  await page.getByText('Proof failed').waitFor();
  const steps = await page.locator('.proof li [role=img]').evaluateAll((icons) => icons.map((icon) => icon.ariaLabel));
  expect(steps).toEqual(['Failed', 'Passed', 'Passed']);
});

test('a verifier key other than the one first seen needs to be trusted', async () => {
  const { read, write, operator } = await service.tenant();
  await write.record({ id: 'kept', action: 'note' });
  const page = await open(linkFor(read, 'event=kept'));
  await page.getByText(VERIFIED).waitFor();
  await operator.request('mutation { renewLogOrigin { origin } }');
  await page.reload();
  await button(page, 'Trust this key from now on').click();
  await page.getByText(VERIFIED).waitFor();
});

test('a link to an event that is not there says so', async () => {
  const page = await open(linkFor((await service.tenant()).read, 'event=gone'));
  await page.getByText('No such event').waitFor();
});

test('a change to a long list or text shows what differs', async () => {
  const { read, write } = await service.tenant();
  const permissions = Array.from({ length: 40 }, (_, index) => `READ_SOMETHING_NUMBER_${index}`);
  const policy = 'Allow. '.repeat(200);
  const before = { permissions, policy: `${policy}Deny all`, steps: [1, 2] };
  const after = { permissions: [...permissions, 'WRITE_ROLE'], policy: `${policy}Allow all`, steps: [2, 1] };
  await write.record({ id: 'role', action: 'update', data: { before, after } });
  const page = await open(linkFor(read, 'event=role'));
  await page.getByText('40 items kept').waitFor();
  const side = async (tag) =>
    (await region(page, 'Changes').locator(tag).allTextContents()).map((text) => text.slice(-12));
  expect((await side('del')).sort()).toEqual(['[1,2]', 'w. Deny all"']);
  expect((await side('ins')).sort()).toEqual(['"WRITE_ROLE"', '. Allow all"', '[2,1]']);
});

test('an event shows its impersonator and targets, and leads to those of its request and its actor', async () => {
  const { read, write } = await service.tenant();
  const envelope = { impersonator: { id: 's7', name: 'Sam' }, targets: [{ type: 'seat', id: 't1', name: 'Seat one' }] };
  await write.recordAll([
    { action: 'note', summary: 'By email alone', userEmail: invoice.userEmail },
    { action: 'note', summary: 'Side effect', requestId: 'r 1' },
    { id: 'e', action: 'update', summary: 'Changed', ...invoice, ...envelope, requestId: 'r 1' },
  ]);
  const page = await open(linkFor(read, 'action=update&event=e'));
  await page.getByRole('grid').getByRole('img', { name: 'Impersonated by Sam' }).waitFor();
  await page.getByRole('link', { name: 'Same request' }).click();
  await shows(page, 'Changed', 'Side effect');
  await page.getByRole('link', { name: 'Same actor' }).click();
  await shows(page, 'Changed', 'By email alone');
  await button(page, 'Exclude impersonator:Sam').click();
  await shows(page, 'By email alone');
  await button(page, 'Clear all filters').click();
  await button(page, 'Seat one').click();
  await shows(page, 'Changed');
});
