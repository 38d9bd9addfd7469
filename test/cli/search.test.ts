import { readdirSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { serve } from '../client/clients.js';
import type { Tenant } from '../support/api.js';
import { runCommand, scratchFolder, spawnCommand } from '../support/process.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

const service = useService();
const NAME = '日本\u001b[2J\u009b\u202e\nx';
const parsed = (stdout: string) =>
  stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
let tenant: Tenant;

beforeAll(async () => {
  tenant = await service.tenant();
  const created = '2020-01-01T00:00:00.000Z';
  await tenant.write.recordAll([
    ...Array.from({ length: 600 }, (_, n) => ({ action: 'bulk', created, data: { n, text: 'word '.repeat(200) } })),
    { id: 'old', action: 'invoice.created', created, userName: '日本', data: { plan: 'gold' } },
    { id: 'new', action: 'invoice.deleted', userName: NAME, data: { plan: 'gold' } },
  ]);
});

const local = ({ id }: Tenant, ...args: string[]) =>
  spawnCommand([...args, '--platform', id], { DATABASE_URL: service.databaseUrl });
const remote = ({ read }: Tenant, ...args: string[]) =>
  spawnCommand(args, { AUDITLINE_URL: service.url, AUDITLINE_KEY: read.credential });

test('search gives a pipe every match as NDJSON, the same from the database and from a URL', async () => {
  const query = ['search', '-Vault', '-action:auditline.*'];
  const [here, there] = await Promise.all([local, remote].map((start) => start(tenant, ...query).finished));
  const events = parsed(here.stdout);
  expect([here.status, here.stderr, events.length]).toEqual([0, '', 602]);
  expect(events[0]).toMatchObject({ id: 'new', userName: NAME, targets: [], data: { plan: 'gold' } });
  expect(parsed(there.stdout)).toEqual(events);
});

test("a table lines up, shows users' text as text, and says when more events match", async () => {
  const query = 'data.plan:gold OR data.n:1';
  const { stdout, stderr } = await remote(tenant, 'search', query, '--format', 'table', '--limit', '2').finished;
  expect(stdout.replace(/^\d\S+/gm, 'T'.repeat(24)).split('\n')).toEqual([
    'created                   status   actor                             action           summary',
    'TTTTTTTTTTTTTTTTTTTTTTTT  SUCCESS  日本\\u001b[2J\\u009b\\u202e\\u000ax  invoice.deleted  Deleted an invoice',
    'TTTTTTTTTTTTTTTTTTTTTTTT  SUCCESS  日本                              invoice.created  Created an invoice',
    '',
  ]);
  expect(stderr).toContain('More match');
});

test('--since leaves out older events', async () => {
  const { stdout } = await remote(tenant, 'search', '--since', '1h', '--', 'gold').finished;
  expect(parsed(stdout)).toMatchObject([{ id: 'new' }]);
});

test('a closed pipe ends a search quietly', async () => {
  const { child, finished } = remote(tenant, 'search', '');
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await finished).toMatchObject({ status: 0, stderr: '' });
});

describe.each([
  ['the database', local],
  ['a URL', remote],
])('from %s', (_, start) => {
  test('tail gives the recent events and then the new ones, each once, until it is stopped', async () => {
    const own = await service.tenant();
    const event = (id: string, more = {}) => ({ id, action: 'a', ...more });
    await own.write.recordAll([event('e0'), event('old', { created: '2020-01-01' }), event('e1')]);
    const { output, stop } = start(own, 'tail', '--since', '1h', 'action:a');
    await eventually(() => output.stdout).toContain('"e1"');
    await own.write.recordAll([event('other', { action: 'b' }), event('e2')]);
    await eventually(() => output.stdout).toContain('"e2"');
    const { status, stdout, stderr } = await stop('SIGINT');
    expect([status, stderr, parsed(stdout).map(({ id }) => id)]).toEqual([0, '', ['e0', 'e1', 'e2']]);
  });

  test('a fault in the query is pointed at', async () => {
    const { status, stdout, stderr } = await start(tenant, 'tail', '日本 acter:ada').finished;
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/^At position 4 of the query: .*actor.*\n {2}日本 acter:ada\n {7}\^\n$/);
  });
});

test('a mistyped option, a wrong key and a service that is away are each named', async () => {
  const away = await serve((_request, response) => response.writeHead(503).end());
  const failing = async (reason: string, ...args: string[]) =>
    expect(await remote(tenant, ...args).finished).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(reason),
    });
  await Promise.all([
    failing('^There is no option "--sinse"', 'search', 'a', '--sinse', '1h'),
    failing('^[^\n]*key[^\n]*\n$', 'search', 'a', '--key', 'al_wrong'),
    failing('HTTP 503.\n$', 'tail', '--url', away),
  ]);
});

test.each(['search a', 'platform list', 'export --platform p', 'verify --platform p', 'purge --dry-run'])(
  '"%s" in a folder without data says so and leaves it empty',
  async (line) => {
    const folder = scratchFolder();
    const { status, stderr } = await runCommand(line.split(' '), {}, folder);
    expect([status, stderr, readdirSync(folder)]).toEqual([1, expect.stringContaining('no Auditline data'), []]);
  },
);
