import { beforeAll, expect, test } from 'vitest';
import type { Tenant } from '../support/api.js';
import { runCommand } from '../support/process.js';
import { useService } from '../support/service.js';
import {
  button,
  expectAccessible,
  linkFor,
  menuItem,
  parameter,
  rows,
  search,
  searchBox,
  shows,
  summaries,
  useBrowser,
} from './browser.js';

const service = useService();
const open = useBrowser();

const option = (page, name) => page.getByRole('option', { name }).first();
const region = (page, name) => page.getByRole('region', { name });
const link = (page, name) => page.getByRole('link', { name, exact: true });

let tenant: Tenant;
beforeAll(async () => {
  tenant = await service.tenant();
  const note = (description, userEmail, data) => ({ id: description, action: 'note', description, userEmail, data });
  await tenant.write.recordAll([
    note('One', 'ada@example.com', { 'cost centre': [{ name: 'R&D "east"' }], plan: 'gold' }),
    note('Two', 'bob@example.com', { plan: 'gold' }),
    note('Three', 'bob@example.com', { plan: 'one' }),
  ]);
});

test("the demo's break-in is solved with the search box and clicks", async () => {
  const { stdout } = await runCommand(['demo', '--days', '5', '--url', service.url], {
    DATABASE_URL: service.databaseUrl,
  });
  const page = await open(/\S+#token=\S+/.exec(stdout)[0]);

  // Whose password was guessed, and from where?
  await searchBox(page).click();
  await option(page, /^status:/).click();
  await option(page, 'failure').click();
  await page.keyboard.type('action:sign');
  await option(page, 'user.signed.in').click();
  await page.keyboard.type('ip:');
  // The commonest comes first.
  await option(page, /^\d/).click();
  await region(page, 'Histogram').getByText('46 events').waitFor();
  expect(parameter(page, 'query')).toBe('status:failure action:user.signed.in ip:203.0.113.66');

  // What did they do once they were in?
  await rows(page).first().locator('.summary > .clip').click();
  await link(page, 'Around this time').click();
  await rows(page).filter({ hasText: 'Updated project role' }).locator('.summary > .clip').click();
  await expect
    .poll(() => region(page, 'Changes').locator('ins').allTextContents())
    .toEqual([expect.stringContaining('WRITE_PROJECT_MEMBER')]);
  await region(page, 'Who').getByRole('button', { name: '203.0.113.66', exact: true }).click();
  await button(page, 'Clear the period').click();
  await button(page, 'Exclude status:success').waitFor();
  await search(page, '-status:failure -action:variable.*');
  await expect.poll(async () => (await summaries(page)).at(0)).toBe('Published flow "Ledger backup"');
  expect((await summaries(page)).join('\n')).toMatch(
    /files\.example\.net.*Outside storage.*Sign-in policy.*Signed in/s,
  );
  await expectAccessible(page);

  // Has it been put right?
  await button(page, 'Clear all filters').click();
  await search(page, 'target:"Ledger backup" -ip:203.0.113.66');
  await shows(page, 'Deleted flow "Ledger backup"', 'Deactivated flow "Ledger backup"');
});

test('the keyboard completes paths and values of the payload, also in the middle of a query', async () => {
  const page = await open(linkFor(tenant.read, 'action=note'));
  await searchBox(page).fill(' -actor:ada@example.com');
  await page.keyboard.press('Home');
  await page.keyboard.type('data.pl');
  await option(page, 'data.plan:').waitFor();
  await expectAccessible(page);
  for (const key of ['ArrowDown', 'Enter', 'g']) await page.keyboard.press(key);
  await option(page, 'gold').waitFor();
  for (const key of ['ArrowDown', 'Enter']) await page.keyboard.press(key);
  await shows(page, 'Two');
  expect(await searchBox(page).inputValue()).toBe('data.plan:gold -actor:ada@example.com');
});

test('a mistake is marked where it is, whether the page or the service finds it', async () => {
  const page = await open(linkFor(tenant.read, 'action=note'));
  const mark = () => page.getByRole('alert').locator('mark').textContent();
  await searchBox(page).fill('gold acter:ada plan');
  expect(await mark()).toBe('acter:ada');
  await page.getByText('Did you mean "actor:"?').waitFor();
  await search(page, 'gold status:failed');
  await page.getByText('is not a status').waitFor();
  expect([await mark(), await rows(page).count(), await button(page, 'Export').count()]).toEqual(['failed', 0, 0]);
  expect(await page.getByText('Offline').count()).toBe(0);
  await expectAccessible(page);
  await search(page, 'gold');
  await shows(page, 'Two', 'One');
});

test('a link with search= finds what it always did, not what the same words find as a query', async () => {
  const page = await open(linkFor(tenant.read, 'action=note&search=one'));
  await shows(page, 'One');
  await button(page, 'Clear the words filter').click();
  await search(page, 'one');
  await shows(page, 'Three', 'One');
});

test('a click includes or excludes a value of a row or of the payload', async () => {
  const page = await open(linkFor(tenant.read, 'action=note&event=One&query=One OR Two OR Three'));
  const term = 'data."cost centre".name:"R&D \\"east\\""';
  await button(page, `Exclude ${term}`).click();
  await shows(page, 'Three', 'Two');
  await button(page, `Include ${term}`).click();
  await shows(page, 'One');
  expect(await searchBox(page).inputValue()).toBe(`(One OR Two OR Three) ${term}`);

  await search(page, '');
  await rows(page).getByText('bob@example.com').first().hover();
  await button(page, 'Exclude actor:bob@example.com').click();
  await shows(page, 'One');
});

test('a saved search keeps its moving period, is shared, and becomes a rule that alerts', async () => {
  const { admin, read, write } = await service.tenant();
  const refund = (description, amount) => ({ action: 'refund', description, data: { amount } });
  await write.recordAll([refund('Large', 5000), refund('Small', 5)]);
  const page = await open(linkFor(admin, 'period=2h&action=refund&query=data.amount:>1000'));
  await button(page, 'Searches').click();
  await expectAccessible(page);
  await menuItem(page, 'Save this search').click();
  await page.keyboard.type('Large refunds\n');
  await button(page, 'Large refunds').click();
  await menuItem(page, 'Alert on this search').click();
  expect(await page.getByLabel('Query').inputValue()).toBe('data.amount:>1000');
  await page.getByLabel('Query').fill('created:2020');
  await page.getByText("The filter's dates are past").waitFor();
  await page.getByLabel('Query').fill('data.amount:>1000');
  await button(page, 'Save rule').click();
  await page.getByRole('switch', { name: 'Large refunds' }).waitFor();
  const { alertRules } = await admin.request('{ alertRules { filter { action query createdAfter } } }');
  expect(alertRules).toEqual([{ filter: { action: ['refund'], query: 'data.amount:>1000', createdAfter: null } }]);
  await write.record(refund('Larger', 9000));
  await link(page, 'Alerts').click();
  await shows(page, 'Large refunds');

  const reader = await open(linkFor(read));
  await button(reader, 'Searches').click();
  await menuItem(reader, 'Large refunds').waitFor();
  expect(await reader.getByRole('menuitem').count()).toBe(1);
  await menuItem(reader, 'Large refunds').click();
  await shows(reader, 'Larger', 'Large');
  expect(parameter(reader, 'period')).toBe('2h');

  // The filter has outlasted the visit to other pages.
  await link(page, 'Events').click();
  await button(page, 'Large refunds').click();
  await menuItem(page, 'Delete this search').click();
  await button(page, 'Delete search').click();
  await button(page, 'Searches').waitFor();
});
