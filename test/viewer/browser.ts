import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from 'vitest';

// The shell is the same engine without a browser's windows, and opens a page in a fraction of the time.
const NAMES = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome'];
const MISSING = `No browser: none of ${NAMES.join(', ')} is on PATH and CHROMIUM_PATH is not set.`;

/** A name for the loopback address that, unlike 127.0.0.1, is no secure context. Nothing else resolves. */
export const PLAIN_HOST = 'audit.test';

function findBrowser() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return process.env.CHROMIUM_PATH || NAMES.flatMap((name) => folders.map((at) => join(at, name))).find(existsSync);
}

function launchBrowser(executablePath: string) {
  return chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-proxy-server',
      `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
    ],
  });
}

/**
 * One Chromium for the enclosing file. The result opens a page in a new profile; the running test fails if that page
 * throws, breaks its Content-Security-Policy or asks another host for anything.
 */
export function useBrowser() {
  const executable = findBrowser();
  let browser: Browser;
  beforeAll(async () => {
    if (executable) browser = await launchBrowser(executable);
    else if (process.env.AUDITLINE_REQUIRE_BROWSER) throw new Error(MISSING);
    else process.stderr.write(`SKIPPING the viewer's browser tests. ${MISSING}\n`);
  });
  beforeEach(({ skip }) => skip(!executable, MISSING));
  afterAll(() => browser?.close());

  return async function open(url: string, options: BrowserContextOptions = {}, otherOrigin?: string) {
    const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, timezoneId: 'UTC', ...options });
    const page = await context.newPage();
    const faults: string[] = [];
    page.on('pageerror', (error) => faults.push(String(error)));
    page.on('console', (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()));
    page.on(
      'request',
      (sent) => [new URL(url).origin, otherOrigin].includes(new URL(sent.url()).origin) || faults.push(sent.url()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

/** The sign-in link of a credential. */
export function linkFor({ url, credential }: { url: string; credential?: string }, query = '') {
  return `${url}/${query && `?${query}`}#token=${credential}`;
}

export const rows = (page: Page) => page.locator('.grid tbody tr');

/** The summaries of the rows in the document, top first. */
export const summaries = (page: Page) => rows(page).locator('.summary > .clip').allTextContents();

export const button = (page: Page, name: string | RegExp) => page.getByRole('button', { name, exact: true });

export const menuItem = (page: Page, name: string) => page.getByRole('menuitem', { name, exact: true });

export const searchBox = (page: Page) => page.getByRole('combobox', { name: 'Search' });

export async function search(page: Page, query: string) {
  await searchBox(page).fill(query);
  await page.keyboard.press('Enter');
}

export const shows = (page: Page, ...expected: string[]) => expect.poll(() => summaries(page)).toEqual(expected);

export const parameter = (page: Page, name: string) => new URL(page.url()).searchParams.get(name);

export function connectionIs(page: Page, state: string) {
  return page.getByRole('status', { name: 'Connection' }).getByText(state, { exact: true }).waitFor();
}

export async function expectAccessible(page: Page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>('axe.run({ resultTypes: ["violations"] })');
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect(serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`))).toEqual(
    [],
  );
}
