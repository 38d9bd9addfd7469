import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { request as forward } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { useService } from '../support/service.js';
import { PLAIN_HOST, useBrowser } from '../viewer/browser.js';
import { serve } from './clients.js';

const service = useService();
const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
let cwd: string;
const run = async (program: string, ...args: string[]) => (await promisify(execFile)(program, args, { cwd })).stdout;

beforeAll(async () => {
  cwd = mkdtempSync(join(tmpdir(), 'auditline-test-'));
  writeFileSync(join(cwd, 'package.json'), '{}');
  const tarball = await run(process.execPath, path('../../build/pack-client.js'));
  await run('npm', 'install', '--offline', '--no-audit', '--no-fund', '--prefix', cwd, tarball.trim());
});
afterAll(() => rmSync(cwd, { recursive: true, force: true }));

/** Records through failed attempts, follows and lists. */
const program = (url: string, { id, operator }) => `async ({ createClient }) => {
  let attempts = 0;
  const token = () => (++attempts === 1 || attempts === 3 ? Promise.reject(new Error('busy')) : '${operator.credential}');
  const audit = createClient({ url: '${url}', token, platformId: '${id}', trustedProxies: ['loopback'], onRetry() {} });
  const events = audit.subscribe();
  await events.ready;
  const request = { headers: new Headers({ 'x-forwarded-for': '203.0.113.7' }), ip: '::1' };
  audit.log({ action: 'update', data: 'Zürich', request });
  const followed = (await events.next()).value;
  const listed = (await audit.list({ filter: { query: 'zurich' } }).next()).value;
  await audit.close();
  return [followed.data, listed.ip, listed.id].join(' ');
}`;
const RESULT = /^Zürich 203\.0\.113\.7 [\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}\n?$/;

it('installs as one package and runs in Node', async () => {
  expect(readdirSync(join(cwd, 'node_modules')).filter((name) => !name.startsWith('.'))).toEqual(['auditline-client']);
  const code = `console.log(await import('auditline-client').then(${program(service.url, await service.tenant())}))`;
  expect(await run(process.execPath, '--input-type=module', '-e', code)).toMatch(RESULT);
});

it("has types that need none of Node's", async () => {
  const calls = readFileSync(path('calls.fixture.ts'), 'utf8').replace('auditline/client', 'auditline-client');
  writeFileSync(
    join(cwd, 'calls.mts'),
    calls.replace(/^import type .* 'node:http';/m, 'type IncomingMessage = Request;'),
  );
  const flags = '--ignoreConfig --noEmit --strict --module nodenext --target es2023 --lib es2023,dom'.split(' ');
  const compiling = run(process.execPath, path('../../node_modules/typescript/bin/tsc'), ...flags, 'calls.mts');
  expect(await compiling.catch((error) => error.stdout || error.message)).toBe('');
});

describe('in a browser', () => {
  const open = useBrowser();

  it('runs unbundled on a page that is no secure context', async () => {
    const site = await serve((request, response) => {
      if (request.url === '/graphql') {
        const { method, headers } = request;
        const onward = forward(`${service.url}/graphql`, { method, headers }, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
        );
        request.pipe(onward.on('error', () => response.destroy()));
        response.on('close', () => onward.destroy());
      } else if (request.url.endsWith('.js')) {
        const code = readFileSync(join(cwd, 'node_modules/auditline-client', request.url));
        response.writeHead(200, { 'content-type': 'text/javascript' }).end(code);
      } else response.writeHead(200, { 'content-type': 'text/html' }).end();
    });
    const url = site.replace('127.0.0.1', PLAIN_HOST);
    const page = await open(url);
    const code = `import('${url}/dist/client/index.js').then(${program(url, await service.tenant())})`;
    expect(await page.evaluate(code)).toMatch(RESULT);
  });
});
