import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { rightsOf } from '../../src/access/token-claims.js';
import { UserTokens } from '../../src/access/user-tokens.js';
import { readSettings } from '../../src/foundation/settings.js';
import { Api, JWT_SECRET, refusal, signToken } from '../support/api.js';
import { useService } from '../support/service.js';

const service = useService({
  AUDITLINE_JWT_PLATFORM_CLAIM: 'org_id',
  AUDITLINE_JWT_ROLE_CLAIM: 'realm_access.roles',
  AUDITLINE_JWT_PROJECTS_CLAIM: 'projects',
  AUDITLINE_JWT_READER_ROLES: 'auditor',
});

/** The settings are named without AUDITLINE_. */
function tokensWith(named: Record<string, string>) {
  const settings = readSettings(
    Object.fromEntries(Object.entries(named).map(([name, value]) => [`AUDITLINE_${name}`, value])),
  );
  const logged = [];
  const tokens = new UserTokens(JWT_SECRET, settings, pino({}, { write: (line) => logged.push(JSON.parse(line)) }));
  return { settings, tokens, logged };
}

const READER = { JWT_READER_ROLES: 'auditor' };
const PROJECTS = { ...READER, JWT_PROJECTS_CLAIM: 'teams' };
const [ADMIN, READ, NONE] = [{ scopes: ['ADMIN'] }, { scopes: ['READ'] }, { scopes: [] }];

test.each([
  [
    { JWT_PLATFORM_CLAIM: 'tid', JWT_USER_CLAIM: 'oid' },
    { tid: 't', oid: 'o' },
    { platformId: 't', userId: 'o' },
  ],
  [{ JWT_PLATFORM_CLAIM: 'o.id' }, { o: { id: 7 } }, { platformId: '7' }],
  [{ JWT_ROLE_CLAIM: 'groups', JWT_ADMIN_ROLES: 'Audit Admins, /it' }, { groups: ['x', 'audit admins'] }, ADMIN],
  [{ JWT_ROLE_CLAIM: 'groups', JWT_ADMIN_ROLES: 'Audit Admins' }, { groups: ['Admins', 'admin'], role: 'admin' }, NONE],
  [{ JWT_ROLE_CLAIM: 'app_metadata.role' }, { role: 'authenticated', app_metadata: { role: 'admin' } }, ADMIN],
  [{ JWT_ROLE_CLAIM: 'app_metadata.role' }, { role: 'authenticated', app_metadata: {} }, { roles: null }],
  [{ JWT_ROLE_CLAIM: 'https://example.com/roles' }, { 'https://example.com/roles': ['admin'] }, ADMIN],
  [{ JWT_ROLE_CLAIM: 'resource_access.my.app.roles' }, { resource_access: { 'my.app': { roles: ['admin'] } } }, ADMIN],
  [{ JWT_ROLE_CLAIM: 'groups' }, { groups: { admin: false } }, { roles: [] }],
  [{}, { role: 'auditor', projects: ['a'] }, NONE],
  [READER, { roles: ['Auditor'] }, { ...READ, projectIds: null }],
  [PROJECTS, { role: 'auditor', teams: ['a', 7, '*'] }, { ...READ, projectIds: ['a', '7', '*'] }],
  [PROJECTS, { role: 'auditor' }, { ...READ, projectIds: [] }],
  [PROJECTS, { role: 'auditor', teams: '*' }, { ...READ, projectIds: null }],
  [PROJECTS, { role: 'admin', teams: 'a' }, { ...READ, projectIds: ['a'] }],
  [PROJECTS, { role: 'admin' }, { ...ADMIN, projectIds: null }],
  [PROJECTS, { role: 'member', teams: ['a'] }, NONE],
])('under %j, a token with %j gives %j', async (named, payload, expected) => {
  const { tokens, settings } = tokensWith(named);
  const claims = await tokens.verify(await signToken({ sub: 'u', platformId: 'p', ...payload }));
  expect({ ...claims, ...rightsOf(claims, settings) }).toMatchObject(expected);
});

test("the named claims decide what a token reads, and the service's own tokens carry them", async () => {
  const { id, write } = await service.tenant();
  await write.recordAll(['a', 'b'].map((projectId) => ({ id: projectId, action: 'x', projectId })));
  const user = async (claims) => new Api(service.url, await signToken({ sub: 'u', ...claims }));
  const limited = await user({ org_id: id, realm_access: { roles: ['admin'] }, projects: ['a'] });
  expect((await limited.events()).map((event) => event.id)).toEqual(['a']);
  await expect(limited.request('{ apiKeys { id } }')).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await expect((await user({ platformId: id })).events()).rejects.toMatchObject(refusal('UNAUTHENTICATED', '"org_id"'));

  const request = { userId: 'u', role: 'auditor', expires: new Date(Date.now() + 600_000) };
  const issued = await service.services.credentials.issueToken({ local: 'cli', platformId: id }, request);
  expect(await new Api(service.url, issued).events({ action: ['x'] })).toHaveLength(2);
});

test('a key works as the password of Basic authentication, or as a user name alone', async () => {
  const { write } = await service.tenant();
  const post = async (pair: string) => {
    const headers = { authorization: `Basic ${btoa(pair)}`, 'content-type': 'application/json' };
    const response = await fetch(`${service.url}/v1/audit-events`, { method: 'POST', headers, body: '{"action":"a"}' });
    return response.ok || response.status;
  };
  const pairs = [`anyone:${write.credential}`, `:${write.credential}`, `${write.credential}:`, 'anyone:al_wrong', ':'];
  expect(await Promise.all(pairs.map(post))).toEqual([true, true, true, 401, 401]);
});

test('a JWKS URL without an issuer or an audience draws a warning', () => {
  const warnings = (named) => {
    const { tokens, logged } = tokensWith({ JWKS_URL: 'http://127.0.0.1/keys', ...named });
    tokens.warnIfTooTrusting();
    return logged.map(({ msg }) => /without (.*?)\./.exec(msg)[1]);
  };
  expect(warnings({})).toEqual(['AUDITLINE_JWT_ISSUER and AUDITLINE_JWT_AUDIENCE']);
  expect(warnings({ JWT_ISSUER: 'i' })).toEqual(['AUDITLINE_JWT_AUDIENCE']);
  expect(warnings({ JWT_ISSUER: 'i', JWT_AUDIENCE: 'a' })).toEqual([]);
});

test('while the JWKS is down, that is logged once and its last keys serve for an hour', async () => {
  const pairs = { old: await generateKeyPair('ES256'), next: await generateKeyPair('ES256') };
  const published = { status: 200, kid: 'old', requests: 0 };
  const jwks = createServer(async (_, response) => {
    const { status, kid } = published;
    published.requests++;
    response.writeHead(status).end(JSON.stringify({ keys: [{ ...(await exportJWK(pairs[kid].publicKey)), kid }] }));
  });
  await once(jwks.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void jwks.close());
  const { tokens, logged } = tokensWith({ JWKS_URL: `http://127.0.0.1:${jwks.address().port}/keys` });
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  async function after(minutes: number, kid = 'old') {
    vi.setSystemTime(Date.now() + minutes * 60_000);
    const token = new SignJWT({ sub: 'u', platformId: 'p' }).setProtectedHeader({ alg: 'ES256', kid });
    return tokens.verify(await token.setExpirationTime('1h').sign(pairs[kid].privateKey)).then(
      () => 'OK',
      ({ code }) => code,
    );
  }

  expect([await after(0), await after(0, 'next')]).toEqual(['OK', 'UNAUTHENTICATED']);
  published.status = 404;
  expect([await after(11), await after(0), await after(0, 'next')]).toEqual(['OK', 'OK', 'UNAVAILABLE']);
  expect(published.requests).toBe(2);
  expect([await after(48), await after(2)]).toEqual(['OK', 'UNAVAILABLE']);
  expect(logged).toMatchObject([{ err: { message: expect.stringContaining('404') } }]);
  Object.assign(published, { status: 200, kid: 'next' });
  expect([await after(0, 'next'), await after(0)]).toEqual(['OK', 'UNAUTHENTICATED']);
});
