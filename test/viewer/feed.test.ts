import { expect, onTestFinished, test } from 'vitest';
import { startService, useService } from '../support/service.js';
import { button, connectionIs, linkFor, rows, search, summaries, useBrowser } from './browser.js';

const service = useService();
const open = useBrowser();

const note = (description, more = {}) => ({ action: 'note', description, ...more });
const START = Date.parse('2025-01-01T00:00:00Z');
/** Events "#from" and up, fifteen to a millisecond, so that pages end inside ties. */
const numbered = (from, count) =>
  Array.from({ length: count }, (_, index) =>
    note(`#${from + index}`, { created: new Date(START + Math.floor((from + index) / 15)).toISOString() }),
  );

async function scrollToEnd(page) {
  const scroll = () =>
    page.getByRole('grid').evaluate((grid) => {
      grid.scrollTop = grid.scrollHeight;
      return grid.querySelector('tfoot').textContent;
    });
  await expect.poll(scroll, { timeout: 100_000 }).toBe('Nothing older');
  await scroll();
}

test('scrolling reaches each of 10,000 events once while the document stays small', async () => {
  const { read, write } = await service.tenant();
  for (let from = 0; from < 10_000; from += 1000) await write.recordAll(numbered(from, 1000));
  const page = await open(linkFor(read, 'action=note'));
  await scrollToEnd(page);
  await expect.poll(async () => (await summaries(page)).slice(-3)).toEqual(['#2', '#1', '#0']);
  expect(await page.getByRole('grid').getAttribute('aria-rowcount')).toBe('10001');
  expect(await rows(page).count()).toBeLessThan(60);
});

test('a page that fails to load can be tried again', async () => {
  const { read, write } = await service.tenant();
  await write.recordAll(numbered(0, 150));
  const page = await open(linkFor(read, 'action=note'));
  await connectionIs(page, 'Live');
  await page.route('**/graphql', (route) => route.abort());
  await page.getByRole('grid').press('End');
  const retry = page.getByRole('grid').getByRole('button', { name: 'Try again' });
  await retry.waitFor();
  await page.unroute('**/graphql');
  await retry.click();
  await expect.poll(() => page.getByRole('grid').getAttribute('aria-rowcount')).toBe('151');
});

test('a live event appears if it matches the filter, and the histogram counts it', async () => {
  const { read, write } = await service.tenant();
  await write.record(note('Before'));
  const page = await open(linkFor(read, 'action=note'));
  await connectionIs(page, 'Live');
  await write.recordAll([{ action: 'other' }, note('After')]);
  await expect.poll(() => summaries(page)).toEqual(['After', 'Before']);
  await page.getByRole('region', { name: 'Histogram' }).getByText('2 events').waitFor();
});

test('live events wait while rows are being read, and a late one takes its place in time once', async () => {
  const { read, write } = await service.tenant();
  await write.recordAll(numbered(15, 300));
  const page = await open(linkFor(read, 'action=note'));
  await connectionIs(page, 'Live');
  await page.getByRole('grid').evaluate((grid) => grid.scrollTo(0, 500));
  await expect.poll(() => summaries(page)).not.toContain('#314');
  const position = () => page.getByText('#290', { exact: true }).boundingBox();
  const before = await position();

  await write.recordAll([note('New'), ...numbered(0, 1)]);
  await button(page, '2 new events').waitFor();
  expect(await position()).toEqual(before);

  await button(page, '2 new events').click();
  await expect.poll(async () => (await summaries(page)).slice(0, 2)).toEqual(['New', '#314']);
  await scrollToEnd(page);
  await expect.poll(async () => (await summaries(page)).slice(-3)).toEqual(['#16', '#15', '#0']);
  expect(await page.getByRole('grid').getAttribute('aria-rowcount')).toBe('303');
});

test('a flood pauses the subscription of a busy reader, who then gets the newest page', async () => {
  const { read, write } = await service.tenant();
  await write.recordAll(numbered(0, 1));
  const page = await open(linkFor(read, 'action=note'));
  await connectionIs(page, 'Live');
  await page.getByRole('grid').press('ArrowDown');
  for (const from of [1, 701, 1401]) await write.recordAll(numbered(from, 700));
  await connectionIs(page, 'Paused');
  expect(await summaries(page)).toEqual(['#0']);
  await button(page, 'At least 2,000 new events').click();
  await connectionIs(page, 'Live');
  expect((await summaries(page))[0]).toBe('#2100');
});

test('after its node restarts, the page has every event once', async () => {
  const { read, write } = await service.tenant();
  const first = await startService({ DATABASE_URL: service.databaseUrl });
  onTestFinished(first.close);
  await write.record(note('1'));
  const page = await open(linkFor(read.at(first.url), 'action=note'));
  await connectionIs(page, 'Live');
  await write.record(note('2'));
  await expect.poll(() => summaries(page)).toEqual(['2', '1']);

  await first.close();
  await connectionIs(page, 'Reconnecting');
  await write.recordAll([note('3'), note('4')]);
  const second = await startService({ DATABASE_URL: service.databaseUrl, PORT: new URL(first.url).port });
  onTestFinished(second.close);
  await connectionIs(page, 'Live');
  await write.record(note('5'));
  await expect.poll(() => summaries(page)).toEqual(['5', '4', '3', '2', '1']);
});

test('the keyboard moves through rows, opens one and returns to the list', async () => {
  const { read, write } = await service.tenant();
  await write.recordAll(numbered(0, 3));
  const page = await open(linkFor(read, 'action=note'));
  await connectionIs(page, 'Live');
  const details = page.getByRole('complementary');
  for (const key of ['j', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  await details.getByRole('heading', { name: '#1' }).waitFor();
  await page.keyboard.press('k');
  await details.getByRole('heading', { name: '#2' }).waitFor();
  await button(page, 'Close the details').press('Enter');
  await details.waitFor({ state: 'detached' });
  await expect.poll(() => page.evaluate(() => document.activeElement.role)).toBe('grid');
});

test('Back returns to the same place in the list, and finds what was recorded meanwhile waiting', async () => {
  const { read, write } = await service.tenant();
  await write.recordAll(numbered(0, 400));
  const page = await open(linkFor(read, 'action=note'));
  await scrollToEnd(page);
  const position = () => page.getByText('#3', { exact: true }).boundingBox();
  const before = await position();
  await page.getByRole('link', { name: 'Alerts' }).click();
  await write.record(note('New'));
  await page.goBack();
  await button(page, '1 new event').waitFor();
  expect(await position()).toEqual(before);
});

test('a filter that is changed during an outage gets its events after it', async () => {
  const { read, write } = await service.tenant();
  await write.recordAll([note('Kept'), note('Other')]);
  const page = await open(linkFor(read, 'action=note'));
  await connectionIs(page, 'Live');
  await page.route('**/graphql', (route) => route.abort());
  await search(page, 'kept');
  await page.getByText('The service is unavailable').waitFor();
  await page.unroute('**/graphql');
  await connectionIs(page, 'Live');
  expect(await summaries(page)).toEqual(['Kept']);
});
