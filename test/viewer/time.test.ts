import { expect, test } from 'vitest';
import { createSession } from '../access/new-session.js';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';
import { button, connectionIs, linkFor, parameter, rows, shows, useBrowser } from './browser.js';

const service = useService();
const open = useBrowser();

const HOUR_MS = 3_600_000;
const note = (description, created, more = {}) => ({ action: 'note', description, created, ...more });
const fromNow = (ms) => new Date(Date.now() + ms).toISOString();
const histogram = (page) => page.getByRole('region', { name: 'Histogram' });

test('a time without a zone is UTC to the list and the histogram, and clocks can be shown in UTC', async () => {
  const { read, write } = await service.tenant();
  await write.recordAll([note('Inside', '2025-03-03T10:30:00Z', { id: 'e' }), note('Outside', '2025-03-03T05:00:00Z')]);
  await write.record(note('Outside too', '2025-03-03T05:01:00Z'));
  const query = 'createdAfter=2025-03-03T10:00&createdBefore=2025-03-03T11:00&event=e';
  const page = await open(linkFor(read, query), { timezoneId: 'Asia/Kolkata' });
  await shows(page, 'Inside');
  await histogram(page).getByText('1 event', { exact: true }).waitFor();
  // Visible, though the details leave the list little room.
  await rows(page).getByText('16:00:00').waitFor();

  await button(page, 'UTC').click();
  await rows(page).getByText('10:30:00').waitFor();
  await histogram(page).getByText('10:10', { exact: true }).waitFor();
  await page.reload();
  await button(page, /10:00 – 11:00/).click();
  await page.getByLabel('From').fill('2025-03-03T05:01');
  await button(page, 'Apply').click();
  await shows(page, 'Inside', 'Outside too');
});

test('"Last hour" moves on', async () => {
  const { read, write } = await service.tenant();
  await write.recordAll([note('Older', fromNow(-0.75 * HOUR_MS)), note('Newer', fromNow(0))]);
  const page = await open(service.url);
  await page.clock.install();
  await page.goto(linkFor(read, 'action=note&period=1h'));
  await shows(page, 'Newer', 'Older');
  await page.clock.fastForward(HOUR_MS / 2);
  await shows(page, 'Newer');
  await histogram(page).getByText('1 event', { exact: true }).waitFor();
});

test('a burst of 1,600 events in half a minute can be zoomed to its seconds', async () => {
  const { read, write } = await service.tenant();
  const start = Date.parse('2025-03-03T10:59:30Z');
  const burst = Array.from({ length: 1600 }, (_, n) => note('Hit', new Date(start + n * 18.75).toISOString()));
  for (const half of [burst.slice(0, 800), burst.slice(800)]) await write.recordAll(half);
  const page = await open(linkFor(read, 'query=created:2025-03-03T00:00..2025-03-03T10:59:59.999'));
  const bars = histogram(page).locator('.bar');
  await histogram(page).getByText('1,600 events').first().waitFor();
  const zoomToLast = async () => {
    await page.getByRole('slider').press('Enter');
    await page.locator('.histogram[aria-busy=false]').waitFor();
  };
  await zoomToLast();
  await zoomToLast();
  // The last two minutes, in bars of five seconds.
  await expect.poll(() => bars.count()).toBe(6);
  await histogram(page).getByText('1,600 events').first().waitFor();
  await zoomToLast();
  await expect.poll(() => bars.count()).toBe(50);
  expect(parameter(page, 'createdAfter')).toBe('2025-03-03T10:59:55.000Z');
  await histogram(page).getByText('266 events').first().waitFor();
});

test('an event that is dated far from its arrival is marked', async () => {
  const { read, write } = await service.tenant();
  await write.recordAll([
    note('Ahead', fromNow(50.5 * HOUR_MS)),
    note('Prompt', fromNow(0)),
    note('Late', fromNow(-72.5 * HOUR_MS)),
  ]);
  const page = await open(linkFor(read, 'action=note'));
  await connectionIs(page, 'Live');
  const marks = await rows(page).evaluateAll((all) => all.map((row) => row.querySelector('.arrival')?.ariaLabel));
  expect(marks).toEqual(['Dated 2d 2h after it arrived', undefined, expect.stringMatching(/^Dated 3d.* before/)]);
});

test('an empty result says so if its period has been purged, even to a session that sees no record of the purge', async () => {
  const { admin, update, purge } = await createLog(service, [note('Old', fromNow(-40 * 24 * HOUR_MS))]);
  await update({ retentionDays: 30 });
  await purge();
  const page = await open(linkFor(await createSession(admin, { projectIds: ['p'] }), 'action=note&period=90d'));
  await page.getByText('have been purged').waitFor();
  await button(page, 'Last 90 days').click();
  await button(page, 'Last 7 days').click();
  await page.getByText('have been purged').waitFor({ state: 'detached' });
});
