import { execFile } from 'node:child_process';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { SETTING_NAMES } from '../../src/foundation/settings.js';
import { Api, TEST_SETTINGS } from '../support/api.js';
import { runCommand, scratchFolder, spawnService } from '../support/process.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

const service = useService();
const run = (line: string, ...rest: string[]) =>
  runCommand([...line.split(' '), ...rest], { DATABASE_URL: service.databaseUrl });

test('a first start needs no settings, prints a curl line that works, and keeps everything across a restart', async () => {
  const folder = scratchFolder();
  const unset = {
    ...Object.fromEntries(Object.keys(TEST_SETTINGS).map((name) => [name, ''])),
    PORT: '0',
    AUDITLINE_LOG_LEVEL: 'debug',
  };
  const first = await spawnService(unset, folder);
  await eventually(() => first.output.stdout).toContain('GraphiQL');
  const { stdout } = await promisify(execFile)('sh', ['-c', /^ *(curl .*)$/m.exec(first.output.stdout)[1]]);
  expect(JSON.parse(stdout).data.recordEvent.event.summary).toBe('Signed in as ada@example.com');
  const adminKey = /Admin key +(\S+)/.exec(first.output.stdout)[1];
  expect((await runCommand(['platform', 'list'], unset, folder)).stdout).toMatch(/^default +Default/m);
  expect(await runCommand(['serve'], unset, folder)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('already'),
  });

  const secretsFile = join(folder, '.auditline/secrets.json');
  expect(statSync(secretsFile).mode & 0o777).toBe(0o600);
  const secrets = JSON.parse(readFileSync(secretsFile, 'utf8'));
  const { status, stderr } = await first.stop();
  expect(status).toBe(0);
  expect(existsSync(join(folder, '.auditline/postgres/postmaster.pid'))).toBe(false);
  expect(
    stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg),
  ).toContain('request');
  for (const confidential of [...Object.values(secrets), 'al_', 'ada@example.com'])
    expect(stderr).not.toContain(confidential);

  const second = await spawnService(unset, folder);
  expect(await new Api(second.url, adminKey).events({ name: ['USER_SIGNED_IN'] })).toHaveLength(1);
  expect(await new Api(second.url, secrets.operatorToken).request('{ platforms { id } }')).toEqual({
    platforms: [{ id: 'default' }],
  });
  expect(second.output.stdout).not.toContain('al_');
});

test('platforms, keys and tokens made by command work on a running service', async () => {
  expect((await run('platform create acme --retention-days 90 --name', 'Acme\u001b[2J')).stdout).toMatch(
    /acme +Acme\\u001b\[2J +true +90/,
  );
  const key = JSON.parse((await run('key create --platform acme --name ci --scopes write,READ --json')).stdout);
  const api = new Api(service.url, key.secret);
  await api.record({ action: 'a', userId: 'ada' });
  const token = (await run('token create --platform acme --user ada')).stdout.trim();
  expect(await new Api(service.url, token).request('{ myAuditEvents { totalCount } }')).toEqual({
    myAuditEvents: { totalCount: 1 },
  });

  await run('platform update acme --audit-log off');
  await eventually(() => api.events().catch(({ code }) => code)).toBe('FEATURE_DISABLED');
  await run(`key revoke ${key.id}`);
  await eventually(() => api.events().catch(({ code }) => code)).toBe('UNAUTHENTICATED');
  expect(JSON.parse((await run('key list --platform acme --json')).stdout)).toMatchObject([
    { id: key.id, revoked: expect.any(String) },
  ]);
  expect(await run('platform delete acme --yes')).toMatchObject({ status: 0 });
});

test('a key made by command expires at a time or after a duration, and the list shows it', async () => {
  const { id } = await service.tenant();
  const create = `key create --platform ${id} --scopes record --name`;
  const before = Date.now();
  await run(`${create} dated --expires 9000-01-31T12:00:00+02:00`);
  await run(`${create} timed --expires-in 90d`);
  const [dated, timed] = JSON.parse((await run(`key list --platform ${id} --json`)).stdout).slice(-2);
  expect(dated).toMatchObject({ scopes: ['RECORD'], expires: '9000-01-31T10:00:00.000Z', lastUsed: null });
  expect(Math.floor((Date.parse(timed.expires) - before) / 86_400_000)).toBe(90);
});

test.each([
  ['key create --all-platforms --name k --scopes record --expires soon', 'expires'],
  ['platform update nowhere', 'no platform "nowhere"'],
  ['platform delete acme', '--yes'],
  ['key create --name k --scopes write', '--platform'],
  ['key create --platform acme --name k --scopes root', 'write, read and admin'],
])('"%s" fails and says why', async (line, reason) => {
  expect(await run(line)).toEqual({ status: 1, stdout: '', stderr: expect.stringContaining(reason) });
});

test('a bad setting stops the start with its name, also from a .env file saved as UTF-16', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, '.env'), '\ufeffAUDITLINE_RETENTION_DAYS=forever\r\nPORT=also-bad\r\n', 'utf16le');
  expect(await runCommand(['serve'], { AUDITLINE_JWT_SECRET: 'short' }, folder)).toEqual({
    status: 1,
    stdout: '',
    stderr:
      'AUDITLINE_JWT_SECRET must be at least 16 characters, without spaces.\nAUDITLINE_RETENTION_DAYS must be a whole number from 1 to 36500.\n',
  });
});

test('a taken port or a wrong database is named, without the password', async () => {
  const taken = await runCommand(['serve'], { DATABASE_URL: service.databaseUrl, PORT: new URL(service.url).port });
  expect(taken).toMatchObject({ status: 1, stderr: expect.stringContaining('Change PORT') });
  const wrong = await runCommand(['serve'], {
    DATABASE_URL: new URL('absent?sslmode=disable', service.databaseUrl).href,
  });
  expect(wrong).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^Cannot connect to the database at DATABASE_URL: .*does not exist\n$/),
  });
});

test('every setting is in the manual', () => {
  const manual = readFileSync(new URL('../../docs/settings.md', import.meta.url), 'utf8');
  expect(SETTING_NAMES.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
