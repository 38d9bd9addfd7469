import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createHandler } from '../../src/http/handler.js';
import { useService } from '../support/service.js';
import { button, connectionIs, useBrowser } from './browser.js';

const service = useService();

test('the page comes with a strict policy, and its files compressed and cacheable for good', async () => {
  const page = await fetch(service.url);
  expect(page.headers.get('content-security-policy')).toContain(
    "default-src 'none'; script-src 'self'; style-src 'self'",
  );
  expect(page.headers.get('cache-control')).toBe('no-cache');
  const [script] = /viewer\/[\w-]+\.js/.exec(await page.text());
  const packed = await fetch(`${service.url}/${script}`);
  expect(Object.fromEntries(packed.headers)).toMatchObject({
    'content-type': 'text/javascript; charset=utf-8',
    'content-encoding': 'gzip',
    'cache-control': expect.stringContaining('immutable'),
  });
  const plain = await fetch(`${service.url}/${script}`, { headers: { 'accept-encoding': 'gzip;q=0, identity' } });
  expect(plain.headers.get('content-encoding')).toBeNull();
  expect(await plain.text()).toBe(await packed.text());
});

test('only files of the build are served', async () => {
  for (const path of ['missing.js', '..%2F..%2Findex.js']) {
    expect((await fetch(`${service.url}/viewer/${path}`)).status).toBe(404);
  }
});

describe('mounted by a host application', () => {
  const open = useBrowser();

  test.for(['as its base path', 'by a router that strips it'])('the page works under a path given %s', async (how) => {
    const strips = how.includes('strips');
    const handler = createHandler({ ...service.core, services: service.services }, strips ? '' : '/admin/audit');
    const routed = (request) => {
      if (!request.url.startsWith('/admin/audit')) request.url = '/not-ours';
      if (!strips) return request;
      return Object.assign(request, { originalUrl: request.url, url: request.url.replace(/^\/admin\/audit\/?/, '/') });
    };
    const host = createServer((request, response) => handler.handle(routed(request), response));
    host.on('upgrade', (request, socket, head) => handler.upgrade(routed(request), socket, head));
    await once(host.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void host.close());

    const { read } = await service.tenant();
    const base = `http://127.0.0.1:${host.address().port}/admin/audit`;
    const page = await open(`${base}?status=SUCCESS#token=${read.credential}`);
    await connectionIs(page, 'Live');
    expect(page.url()).toBe(`${base}/?status=SUCCESS`);
    await button(page, 'Export').click();
    await Promise.all([page.waitForEvent('download'), button(page, /^CSV/).click()]);
  });
});
