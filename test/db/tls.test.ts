import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, copyFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { openEmbeddedPostgres } from '../../src/db/embedded-postgres.js';
import { readSettings } from '../../src/foundation/settings.js';
import { openRuntime } from '../../src/wiring/runtime.js';
import { TEST_SETTINGS } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { spawnService } from '../support/process.js';
import { eventually } from '../support/subscribers.js';

const folder = mkdtempSync(join(tmpdir(), 'auditline tls-'));
const file = (name: string) => join(folder, name);
let server: Awaited<ReturnType<typeof openEmbeddedPostgres>>;

/** The server's certificate names localhost, and not 127.0.0.1. */
const urlWith = (query: string, host = 'localhost') =>
  server.url.replace('127.0.0.1', host).replace('sslmode=disable', query.replace('$DIR', encodeURI(folder)));

function certify(name: string, subject: string, ...more: string[]) {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key -out ${name}.crt`;
  execFileSync('openssl', [...request.split(' '), '-subj', `/CN=${subject}`, ...more], {
    cwd: folder,
    stdio: 'ignore',
  });
}

beforeAll(async () => {
  certify('private', 'Private authority');
  certify('other', 'Other authority');
  certify('server', 'localhost', '-CA', 'private.crt', '-CAkey', 'private.key');
  server = await openEmbeddedPostgres({ dataDir: file('data'), role: 'serve' });
  const { uid, gid } = statSync(file('data/postgres'));
  for (const name of ['server.key', 'server.crt']) {
    copyFileSync(file(name), file(`data/postgres/${name}`));
    chownSync(file(`data/postgres/${name}`), uid, gid);
    chmodSync(file(`data/postgres/${name}`), 0o600);
  }
  await expect(isEncrypted(urlWith('sslmode=prefer'))).rejects.toThrow('set sslmode=disable');
  await queryOnce(server.url, 'ALTER SYSTEM SET ssl = on');
  await queryOnce(server.url, 'SELECT pg_reload_conf()');
  await vi.waitFor(async () => expect(await queryOnce(server.url, 'SHOW ssl')).toEqual([{ ssl: 'on' }]), 20_000);
});

afterAll(async () => {
  await server?.stop();
  rmSync(folder, { recursive: true });
});

async function isEncrypted(url: string) {
  const settings = readSettings({ ...TEST_SETTINGS, AUDITLINE_LOG_LEVEL: 'silent', DATABASE_URL: url });
  const { core, close } = await openRuntime(settings, 'command');
  const [{ ssl }] = await core.database.sql.query('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()');
  await close();
  return ssl;
}

it.each([
  ['sslmode=require&sslrootcert=$DIR/private.crt', 'localhost'],
  ['sslmode=verify-full&sslrootcert=$DIR/private.crt', 'localhost'],
  ['sslmode=verify-ca&sslrootcert=$DIR/private.crt', '127.0.0.1'],
  ['sslmode=no-verify', '127.0.0.1'],
  ['sslmode=require&uselibpqcompat=true', '127.0.0.1'],
])('%s connects to %s with TLS', async (query, host) => {
  expect(await isEncrypted(urlWith(query, host))).toBe(true);
});

it.each([
  ['sslmode=require', 'localhost', 'Add sslrootcert='],
  ['sslmode=verify-ca', 'localhost', 'Add sslrootcert='],
  ['sslrootcert=system', 'localhost', 'Add sslrootcert='],
  ['sslmode=verify-ca&sslrootcert=$DIR/other.crt', 'localhost', 'Add sslrootcert='],
  ['sslmode=require&sslrootcert=$DIR/private.crt', '127.0.0.1', 'set sslmode=verify-ca'],
  ['sslmode=require&sslrootcert=$DIR/missing.crt', 'localhost', 'Check the files'],
])('%s refuses %s and names the remedy', async (query, host, remedy) => {
  await expect(isEncrypted(urlWith(query, host))).rejects.toThrow(new RegExp(`at DATABASE_URL: .*${remedy}`));
});

it("sslrootcert=system trusts OpenSSL's authorities, and checks the name", async () => {
  vi.stubEnv('SSL_CERT_FILE', file('private.crt'));
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await isEncrypted(urlWith('sslrootcert=system'))).toBe(true);
  await expect(isEncrypted(urlWith('sslmode=verify-ca&sslrootcert=system', '127.0.0.1'))).rejects.toThrow('not match');
});

it('a node with sslmode=require encrypts every connection and logs nothing but JSON', async () => {
  const url = urlWith('sslmode=require&sslrootcert=$DIR/private.crt&schema=logged');
  const node = await spawnService({ DATABASE_URL: url, DATABASE_DIRECT_URL: url, DATABASE_READ_URL: url });
  const ours = `SELECT DISTINCT application_name AS name, ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid)
    WHERE application_name LIKE 'auditline%' ORDER BY 1`;
  await eventually(() => queryOnce(server.url, ours)).toEqual([
    { name: 'auditline', ssl: true },
    { name: 'auditline-listen', ssl: true },
  ]);
  const lines = (await node.stop()).stderr.trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toContainEqual(expect.objectContaining({ schema: 'logged' }));
});
