import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, exportSPKI, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { UpsertUserDocument } from '../generated/operations.js';
import { Api, JWT_SECRET, refusal, signToken } from '../support/api.js';
import { startService, useService } from '../support/service.js';

const service = useService();
const viewer = async (token, url = service.url) =>
  (await new Api(url, await token).request('{ viewer { kind userId canRead canRecord platform { id } } }')).viewer;

test('a token names its user and platform in either spelling, and never records', async () => {
  const { id } = await service.tenant();
  const expected = { kind: 'USER', userId: 'u', canRead: true, canRecord: false, platform: { id } };
  expect(await viewer(signToken({ sub: 'u', platformId: id, role: 'ADMIN' }))).toEqual(expected);
  expect(await viewer(signToken({ id: 'u', type: 'USER', platform: { id }, role: 'admin' }))).toEqual(expected);
});

test("the directory's role applies only to a token without one, and only in its own platform", async () => {
  const [tenant, other] = [await service.tenant(), await service.tenant()];
  await tenant.write.request(UpsertUserDocument, { input: { id: 'u', role: 'Admin' } });
  const mayRead = async (claims) => (await viewer(signToken({ sub: 'u', platformId: tenant.id, ...claims }))).canRead;
  expect(await mayRead({})).toBe(true);
  expect(await mayRead({ role: 'member' })).toBe(false);
  expect(await mayRead({ role: ['member'] })).toBe(false);
  expect(await mayRead({ platformId: other.id })).toBe(false);
});

test('a faulty token is refused with the reason', async () => {
  const tenant = await service.tenant();
  const claims = { sub: 'u', platformId: tenant.id, role: 'admin' };
  const faults = [
    [signToken(claims, 1), 'expired'],
    [new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(JWT_SECRET)), '"exp"'],
    [signToken(claims, '1h', 'another-secret-entirely'), 'not signed'],
    [new UnsecuredJWT(claims).setExpirationTime('1h').encode(), 'not signed'],
    [signToken({ ...claims, type: 'WORKER' }), '"type"'],
    [signToken({ ...claims, sub: undefined }), '"sub"'],
    [signToken({ ...claims, platformId: undefined }), '"platformId"'],
    ['a.b.c', 'malformed'],
  ];
  for (const [token, reason] of faults)
    await expect(viewer(token)).rejects.toMatchObject(refusal('UNAUTHENTICATED', reason));
  for (const platformId of ['_system', 'nowhere', `${tenant.id}/u`]) {
    await expect(new Api(service.url, await signToken({ ...claims, platformId })).events()).rejects.toMatchObject({
      code: 'FORBIDDEN',
    });
  }
});

test('a token can be checked against a JWKS, with its issuer and audience', async () => {
  const [trusted, stranger] = [await generateKeyPair('RS256'), await generateKeyPair('RS256')];
  const keys = [{ ...(await exportJWK(trusted.publicKey)), kid: 'one' }];
  let status = 500;
  const jwks = createServer((_, response) => response.writeHead(status).end(JSON.stringify({ keys })));
  await once(jwks.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void jwks.close());
  const node = await startService({
    AUDITLINE_JWKS_URL: `http://127.0.0.1:${jwks.address().port}/keys`,
    AUDITLINE_JWT_ISSUER: 'issuer',
    AUDITLINE_JWT_AUDIENCE: 'auditline',
  });
  onTestFinished(node.close);
  const claims = { sub: 'u', platformId: (await node.tenant()).id, iss: 'issuer', aud: 'auditline' };
  const signed = (key, changes = {}) =>
    new SignJWT({ ...claims, ...changes })
      .setProtectedHeader({ alg: 'RS256', kid: 'one' })
      .setExpirationTime('1h')
      .sign(key);

  await expect(viewer(signed(trusted.privateKey), node.url)).rejects.toMatchObject(
    refusal('UNAVAILABLE', 'AUDITLINE_JWKS_URL'),
  );
  status = 200;
  expect(await viewer(signed(trusted.privateKey), node.url)).toMatchObject({ userId: 'u' });
  const publicKeyAsSecret = signToken(claims, '1h', await exportSPKI(trusted.publicKey));
  for (const token of [signed(stranger.privateKey), signed(trusted.privateKey, { aud: 'other' }), publicKeyAsSecret]) {
    await expect(viewer(token, node.url)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  }
});

test('a token from a system without tenants works once a default platform is set', async () => {
  const [tenant, other] = [await service.tenant(), await service.tenant()];
  const node = await startService({ DATABASE_URL: service.databaseUrl, AUDITLINE_JWT_DEFAULT_PLATFORM: tenant.id });
  onTestFinished(node.close);
  const seen = (claims) => viewer(signToken(claims), node.url);
  expect(await seen({ sub: 'u', roles: ['user', 'Admin'] })).toMatchObject({
    canRead: true,
    platform: { id: tenant.id },
  });
  expect(await seen({ userId: 'u', roles: ['user'] })).toMatchObject({ userId: 'u', canRead: false });
  expect(await seen({ sub: 'u', platformId: other.id })).toMatchObject({ platform: { id: other.id } });
  await expect(seen({ sub: 'u', platformId: '' })).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
});
