import { readFile } from 'node:fs/promises';
import { parse } from 'csv-parse/sync';
import { beforeAll, expect, test } from 'vitest';
import type { Tenant } from '../support/api.js';
import { useService } from '../support/service.js';
import { button, expectAccessible, linkFor, rows, search, searchBox, shows, useBrowser } from './browser.js';

const service = useService();
const open = useBrowser();

const ada = { userId: 'u1', userEmail: 'ada@example.com', ip: '192.0.2.1' };
const bob = { userId: 'u2', userEmail: 'bob@example.com', ip: '203.0.113.9' };
const billing = { projectId: 'p1', projectDisplayName: 'Billing' };
const flow = (name) => ({ flow: { id: name, displayName: name } });
const at = (time) => `2025-03-03T${time}:00.000Z`;
const THE_DAY = `createdAfter=${at('00:00')}&createdBefore=${at('23:59')}`;

const [DELETED, FAILED, PUBLISHED, ROLE] = [
  'Deleted flow "Payroll"',
  'Failed to sign in as bob@example.com',
  'Published flow "Invoices"',
  'Updated project role "Editor"',
];

let tenant: Tenant;
beforeAll(async () => {
  tenant = await service.tenant();
  await tenant.write.recordAll([
    {
      action: 'project.role.updated',
      ...ada,
      created: at('02:30'),
      data: { projectRole: { id: 'r', name: 'Editor' } },
    },
    { action: 'flow.published', ...ada, ...billing, created: at('10:10'), data: flow('Invoices') },
    { action: 'user.signed.in', ...bob, created: at('12:50'), status: 'FAILURE' },
    { action: 'flow.deleted', ...bob, ...billing, created: at('20:30'), data: flow('Payroll') },
  ]);
});

test('search and each menu narrow the feed, and Back undoes them one by one', async () => {
  const page = await open(linkFor(tenant.read, THE_DAY));
  const choose = async (menu, value) => {
    await button(page, menu).click();
    await page.getByRole('checkbox', { name: value }).check();
    await page.keyboard.press('Escape');
  };
  for (const [menu, value, ...expected] of [
    ['Action', 'flow.published', PUBLISHED],
    ['Resource type', 'project_role', ROLE],
    ['Status', 'Failure', FAILED],
    ['User', 'bob@example.com', DELETED, FAILED],
    ['Project', 'Billing', DELETED, PUBLISHED],
  ]) {
    await choose(menu, value);
    await shows(page, ...expected);
    await page.goBack();
    await shows(page, DELETED, FAILED, PUBLISHED, ROLE);
  }

  await button(page, 'Address').click();
  await page.keyboard.type('192.0.2.0/24\n');
  await shows(page, PUBLISHED, ROLE);
  await page.keyboard.press('Escape');
  await page.keyboard.press('/');
  await page.keyboard.type('invoi\n');
  await shows(page, PUBLISHED);
  await page.goBack();
  await shows(page, PUBLISHED, ROLE);
  expect(await searchBox(page).inputValue()).toBe('');
});

test('clicking a value filters by it, and the address then shows the same view to someone else', async () => {
  const page = await open(linkFor(tenant.read));
  await rows(page).getByRole('button', { name: 'bob@example.com', exact: true }).first().click();
  await shows(page, DELETED, FAILED);
  await rows(page).getByRole('button', { name: 'Billing' }).click();
  await shows(page, DELETED);

  const other = await open(`${page.url()}#token=${tenant.admin.credential}`);
  await shows(other, DELETED);
  await other.getByRole('button', { name: 'User bob@example.com' }).waitFor();
});

test('each ready view answers its question and keeps the period', async () => {
  const page = await open(linkFor(tenant.read, THE_DAY));
  for (const [name, ...expected] of [
    ['Privileged access', FAILED, ROLE],
    ['Production changes', DELETED, PUBLISHED],
    ['Failed sign-ins', FAILED],
    ['Deletions', DELETED],
  ]) {
    await page.getByRole('link', { name }).click();
    await page.getByRole('heading', { name }).waitFor();
    await shows(page, ...expected);
  }
});

test('dragging on the histogram narrows the period, down to minutes', async () => {
  const page = await open(linkFor(tenant.read, THE_DAY));
  const histogram = page.getByRole('region', { name: 'Histogram' });
  await histogram.getByText('4 events').waitFor();
  await histogram.getByText('1 failed').waitFor();
  const { x, y, width } = await page.getByRole('slider').boundingBox();
  await page.mouse.move(x + (width * 12.5) / 24, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + (width * 9.5) / 24, y + 20);
  await page.mouse.up();
  await shows(page, FAILED, PUBLISHED);
  const period = () => ['createdAfter', 'createdBefore'].map((end) => new URL(page.url()).searchParams.get(end));
  expect(period()).toEqual([at('09:00'), '2025-03-03T12:59:59.999Z']);

  // Four hours come in bars of two minutes, and the keyboard selects the last five.
  await expect.poll(() => page.getByRole('slider').getAttribute('aria-valuemax')).toBe('119');
  await page.mouse.move(0, 0);
  for (let bar = 0; bar < 5; bar++) await page.getByRole('slider').press('Shift+ArrowLeft');
  await page.keyboard.press('Enter');
  await shows(page, FAILED);
  await histogram.getByText('1 event', { exact: true }).waitFor();
});

test("a date range is read in the browser's time zone", async () => {
  const page = await open(linkFor(tenant.read), { timezoneId: 'Asia/Kolkata' });
  await button(page, 'All time').click();
  await page.getByLabel('From').fill('2025-03-03T15:40');
  await page.getByLabel('Until').fill('2025-03-03T18:20');
  await expectAccessible(page);
  await button(page, 'Apply').click();
  await shows(page, FAILED, PUBLISHED);
});

test('a faulty link and a filter without matches both offer a way out', async () => {
  const page = await open(linkFor(tenant.read, 'ip=nonsense&createdAfter=2025-01-01'));
  await page.getByRole('alert').getByText('filter.ip').waitFor();
  await button(page, 'Clear filters').click();
  await page.getByText(DELETED).waitFor();
  await search(page, '%_');
  await page.getByText('No events match').waitFor();
});

test('the feed does not wait for the histogram', async () => {
  const page = await open(service.url);
  await page.route('**/graphql', (route) => route.request().postData().includes('auditEventStats') || route.continue());
  await page.goto(linkFor(tenant.read, THE_DAY));
  await shows(page, DELETED, FAILED, PUBLISHED, ROLE);
  expect(await page.getByText('Counting…').count()).toBe(1);
});

test('an export holds exactly the events of the filter, and a failed one saves nothing', async () => {
  const page = await open(linkFor(tenant.read, 'action=flow.*&action=user.signed.in&userId=u2'));
  const downloads = [];
  page.on('download', (download) => downloads.push(download));
  const saved = async (format) => {
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, format).click()]);
    return readFile(await download.path(), 'utf8');
  };
  await button(page, 'Export').click();
  const records = parse(await saved(/^CSV/), { columns: true, bom: true });
  expect(records.map(({ summary }) => summary).sort()).toEqual([DELETED, FAILED]);
  const lines = (await saved(/^NDJSON/)).trim().split('\n');
  expect(lines.flatMap((line) => JSON.parse(line).summary ?? []).sort()).toEqual([DELETED, FAILED]);

  await page.route('**/v1/export*', (route) => route.abort());
  await button(page, /^CSV/).click();
  await button(page, 'Export failed').waitFor();
  expect(downloads.map((download) => download.suggestedFilename().split('.').pop())).toEqual(['csv', 'ndjson']);
});

test('a link whose filter cannot be read lists and exports nothing, and names the cause', async () => {
  const page = await open(linkFor(tenant.read));
  for (const [query, cause] of [
    ['status=FAILED', '"FAILED" is not a status'],
    ['period=yesterday', '"yesterday" is not a period'],
    ['period=1h&createdBefore=2025-01-01', 'either period or createdBefore'],
    ['page=alerts&action=note', 'cannot be filtered by action'],
    ['name=FLOW_DELETED', '"name" is not a filter'],
    ['action[]=note', '"action[]" is not a filter'],
    ['actor=ada', '"actor" is not a filter'],
  ]) {
    await page.goto(linkFor(tenant.read, query));
    await page.getByRole('alert').getByText(cause).waitFor();
    expect([await rows(page).count(), await button(page, 'Export').count()]).toEqual([0, 0]);
  }
  await button(page, 'Clear filters').click();
  await page.getByText(DELETED).waitFor();
});

test("Deletions finds an application's own actions", async () => {
  const { read, write } = await service.tenant();
  const actions = ['invoice.deleted', 's3.DeleteBucket', 'invoice.undeleted', 'invoice.paid'];
  await write.recordAll(
    actions.map((action) => ({ action, summary: action, description: 'Nothing else was deleted' })),
  );
  const page = await open(linkFor(read));
  await page.getByRole('link', { name: 'Deletions' }).click();
  await shows(page, 's3.DeleteBucket', 'invoice.deleted');
  await page.getByRole('heading', { name: 'Deletions' }).waitFor();
});
