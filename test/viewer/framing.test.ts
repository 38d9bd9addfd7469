import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { afterAll, expect, test } from 'vitest';
import { createSession } from '../access/new-session.js';
import { RevokeApiKeyDocument } from '../generated/operations.js';
import { useService } from '../support/service.js';
import { connectionIs, expectAccessible, summaries, useBrowser } from './browser.js';

/** The application: the manual's own lines, and the endpoint that they call. */
const SNIPPET = /```html\n(.*?)```/s.exec(readFileSync('docs/customers.md', 'utf8'))[1];
let issue: () => Promise<{ credential?: string }>;
const application = createServer(async (request, response) => {
  if (request.method === 'POST') return response.end(JSON.stringify({ token: (await issue()).credential }));
  const body = SNIPPET.replaceAll('https://audit.example.com', service.url);
  response.setHeader('content-type', 'text/html').end(`<!doctype html><title>App</title>${body}`);
});
await once(application.listen(0, '127.0.0.1'), 'listening');
afterAll(() => void application.close());
const LISTED = `http://127.0.0.1:${application.address().port}`;

const service = useService({ AUDITLINE_FRAME_ANCESTORS: `https://*.example.com, ${LISTED}/` });
const open = useBrowser();

async function openFramed(time?: number) {
  const page = await open(`${service.url}/healthz`, {}, LISTED);
  if (time) await page.clock.install({ time });
  await page.goto(LISTED);
  return { page, frame: await (await page.waitForSelector('iframe')).contentFrame() };
}

const note = (description: string, projectId = 'p1') => ({ action: 'note', description, projectId });

test('framed from another origin, the page outlives its first token without losing its place', async () => {
  const { admin, operator, write } = await service.tenant();
  await write.recordAll([note('Before'), note('Hidden', 'p2')]);
  issue = () => createSession(admin, { projectIds: ['p1'] });
  // The browser's clock is a day ahead of the service's, which must not make it ask early.
  const { page, frame } = await openFramed(Date.now() + 86_400_000);
  await connectionIs(frame, 'Live');
  const row = await frame.waitForSelector('.grid tbody tr');

  let renewals = 0;
  issue = () => {
    renewals++;
    return createSession(operator, { projectIds: ['p1'] });
  };
  await page.clock.runFor(6000);
  await frame.evaluate(() => fetch('healthz').then(({ ok }) => ok));
  expect(renewals).toBe(0);
  const resubscribed = page.waitForEvent('websocket');
  await page.clock.fastForward('08:00');
  await resubscribed;
  await operator.request(RevokeApiKeyDocument, { id: admin.keyId });
  await write.recordAll([note('Hidden too', 'p2'), { ...note('After'), data: { n: 1 } }]);
  await expect.poll(() => summaries(frame)).toEqual(['After', 'Before']);
  expect(await row.evaluate((element) => element.isConnected)).toBe(true);
  await frame.getByText('After', { exact: true }).click();
  await frame.getByRole('region', { name: 'Payload' }).waitFor();
  expect(await frame.getByText(/^(Auditline|Settings|Export)$/).count()).toBe(0);
  expect(await frame.getByRole('button', { name: /Sign out|Copy a link/ }).count()).toBe(0);
  expect(await frame.evaluate(() => JSON.stringify([sessionStorage, localStorage]))).not.toContain('als_');
});

test('the host sets the look, and only the host can replace the token', async () => {
  const { admin, write } = await service.tenant();
  await write.recordAll([note('One'), note('Two', 'p2')]);
  issue = () => createSession(admin, { projectIds: ['p1'] });
  const { page, frame } = await openFramed();
  const tell = (message: object) => page.evaluate((sent) => frames[0].postMessage(sent, '*'), message);
  await expect.poll(() => summaries(frame)).toEqual(['One']);

  const message = { type: 'auditline:token', token: (await createSession(admin, { projectIds: ['p2'] })).credential };
  const sent = [];
  page.on('request', (request) => sent.push(request.headers().authorization));
  await frame.evaluate((data) => {
    dispatchEvent(new MessageEvent('message', { data, source: parent, origin: 'https://app.notexample.com' }));
    postMessage(data, '*');
  }, message);
  for (const theme of ['dark', 'light']) {
    await tell({ type: 'auditline:appearance', theme, accent: '#ffe000' });
    await frame.waitForSelector(`html[data-theme="${theme}"][data-accent="ffe000"]`);
    await expectAccessible(frame);
  }
  expect(sent).not.toContain(`Bearer ${message.token}`);

  await tell(message);
  await expect.poll(() => summaries(frame)).toEqual(['Two']);
  await frame.getByRole('link', { name: 'Failed sign-ins' }).click();
  await frame.getByText('You see only the events of 1 project').waitFor();
});

test('a frame whose session was ended says so instead of offering to sign in, and recovers', async () => {
  const { admin } = await service.tenant();
  issue = async () => ({ credential: 'als_ended' });
  const { frame } = await openFramed();
  await frame.getByText('The viewer session has expired or was ended').waitFor();
  expect(await frame.locator('input').count()).toBe(0);
  issue = () => createSession(admin);
  await connectionIs(frame, 'Live');
});

test('only the listed origins may frame the page', async () => {
  const policy = (await fetch(service.url)).headers.get('content-security-policy');
  expect(policy.split('; ')).toContain(`frame-ancestors 'self' https://*.example.com ${LISTED}`);
});
