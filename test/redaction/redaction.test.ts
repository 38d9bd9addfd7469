import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createRedactor } from '../../src/redaction/redactor.js';
import { sampleEvents } from '../support/sample-events.js';
import { R, redact, redactor } from './redactors.js';

const words = (list: string) => list.trim().split(/\s+/);

// Token-shaped samples are assembled here so that secret scanners find none in the source.
const filler = (length: number, alphabet = 'aB3') => alphabet.repeat(length).slice(0, length);
const base64 = (text: string) => Buffer.from(text).toString('base64url');
const pemLine = (edge: string) => `-----${edge} RSA PRIVATE KEY-----`;
const tokens = {
  auditline: `al_${filler(42)}-`,
  webhook: `whsec_${filler(43)}=`,
  jwt: [base64('{"alg":"HS256"}'), base64('{"sub":"u1"}'), filler(43)].join('.'),
  pem: [pemLine('BEGIN'), filler(64), pemLine('END')].join('\n'),
  google: `AIza${filler(35)}`,
  github: `ghp_${filler(36)}`,
  gitlab: `glpat-${filler(20)}`,
  slack: `xoxb-${filler(12, '1')}-${filler(24)}`,
  stripe: `sk_live_${filler(24)}`,
  openai: `sk-proj-${filler(60)}`,
  sendgrid: `SG.${filler(22)}.${filler(43)}`,
  npm: `npm_${filler(36)}`,
  bcrypt: `$2b$10$${filler(53)}`,
};

describe('redaction by key', () => {
  it.each(
    words(`password PASSWORD PaSsWoRd newPassword db_pass dbpassword password2 passwordHash password_confirmation pwd
      user[password] X-Api-Key apiKey APIKEY x-auth-token access_token refreshToken clientSecret secret_text privateKey
      AWS_SECRET_ACCESS_KEY STRIPE_API_KEY_LIVE PASSWORD_DATABASE Authorization proxy-authorization Set-Cookie cookies
      credentials apiKeys signingKey passphrase otp pin recoveryCodes ｐａｓｓｗｏｒｄ`),
  )('removes the value of %s', (key) => {
    expect(redact({ list: [{ [key]: 'hunter2' }] })).toEqual({ list: [{ [key]: R }] });
  });

  it.each(
    words(`tokenCount token_type tokenExpiresAt credentialId apiKeyId secretName publicKey key keyword author authMethod
      bypass passRate secretary tokenizer passwordChangedAt passwordPolicy nextPageToken idempotencyKey sessionId`),
  )('keeps the value of %s', (key) => {
    expect(redact({ [key]: 'evidence' })).toEqual({ [key]: 'evidence' });
  });

  it('keeps flags, absences, quantities and references', () => {
    const data = {
      passwordChanged: true,
      hasPassword: false,
      token: null,
      secret: '',
      maxTokens: 500,
      tokens: { input: 12, output: 80 },
      source: 'credentials',
      changed: ['password', 'email'],
      auth: "{{connections['mailbox']}}",
    };
    expect(redact(data)).toEqual(data);
  });

  it('keeps only what describes a secret object', () => {
    const signingKey = { id: 'k1', displayName: 'Portal', publicKey: 'pub', privateKey: 'x', material: ['y', 7] };
    expect(redact({ signingKey, password: 1234 })).toEqual({
      signingKey: { ...signingKey, privateKey: R, material: [R, R] },
      password: R,
    });
  });

  it.each([
    { headers: [{ name: 'Authorization', value: 'hunter2' }] },
    { headers: [['x-api-key', 'hunter2']] },
    { rawHeaders: ['Host', 'example.com', 'Cookie', 'hunter2'] },
    { changes: [{ field: 'password', oldValue: 'hunter2', to: 'hunter2' }] },
    { connection: { id: 'c1', value: { props: { anything: 'hunter2' } } } },
    { input: { type: 'CUSTOM_AUTH', props: { anything: 'hunter2' } } },
    { variable: { name: 'LATE_FEE', value: 'hunter2' } },
  ])('follows a secret named by its neighbour in %j', (data) => {
    expect(redact(data)).toEqual(JSON.parse(JSON.stringify(data).replaceAll('hunter2', R)));
  });

  it('removes a secret that is used as a key', () => {
    expect(redact({ [tokens.github]: 1, [tokens.npm]: 2 })).toEqual({ [R]: 1, [`${R} (2)`]: 2 });
  });

  it("removes an operator's keys in any spelling, as whole words", () => {
    const custom = createRedactor(['ssn', 'home_address', ' ', '(']);
    const data = { customerSSN: 1, 'Home-Address': { name: 'x' }, className: 'a', note: 'ssn=123' };
    expect(redact(data, { redactor: custom })).toEqual({
      customerSSN: R,
      'Home-Address': R,
      className: 'a',
      note: `ssn=${R}`,
    });
  });

  it('changes nothing in ordinary events', () => {
    expect(redact(sampleEvents)).toEqual(sampleEvents);
  });
});

describe('redaction in text', () => {
  it.each(Object.entries(tokens))('recognises the %s format', (_name, token) => {
    expect(redactor.text(token)).toBe(R);
    expect(redactor.text(`tried (${token}) twice`)).toBe(`tried (${R}) twice`);
  });

  it('removes the rest of a private key that was cut short', () => {
    expect(redactor.text(`key ${pemLine('BEGIN')}\n${filler(64)}`)).toBe(`key ${R}`);
  });

  it.each([
    ['login with password=§ failed', 'a&b,c;d'],
    ['user=li&user%5Bpassword%5D=§&next=/', 'hunter2'],
    ['Password: "§" was refused', 'two words'],
    ['DB_PASSWORD=§\nDB_HOST=db', '[x]y'],
    ['Server=db;Pwd=§;Database=app', 'hunter2'],
    ['the password is §', 'hunter2'],
    ['tried password § twice', 'hunter2'],
    ['<wsse:Password>§</wsse:Password>', 'two words'],
    ['next=%2F%3Fk%3D§', tokens.github],
    ['postgres://app:§@db.example.com/app', 'p@ss'],
    ['redis://:§@cache.example.com', 'hunter2'],
    ['https://example.com/cb?state=1&access_token=§&x=1', 'abc'],
    ['https://example.com/file?sig=§&se=2026', filler(30)],
    ['https://hooks.slack.com/services/§', `T1/B2/${filler(24)}`],
    ['sent Bearer § upstream', 'abc.def-123'],
    ['sent Basic § upstream', btoa('li:hunter2')],
    [`curl -H 'Authorization: Token §' example.com`, 'abcdef'],
    ['curl -u li:§ example.com', 'hunter2'],
    ['deploy --password § --force', 'hunter'],
    ['Cookie: §\nHost: example.com', 'a=1; b=2'],
    ['{"user":"li","password":"§","tokenCount":3}', 'a\\"b\\\\'],
    ['[{"name":"X-Api-Key","value":"§"}]', 'hunter2'],
    [JSON.stringify(JSON.stringify({ secret: '§', id: 1 })), 'a\\\\\\"b'],
  ])('removes only the secret from %j', (template, secret) => {
    expect(redactor.text(template.replace('§', secret))).toBe(template.replace('§', R));
  });

  it('leaves JSON text valid', () => {
    const text = JSON.stringify({ pin: 1234, credentials: { a: ['}'] }, token: null, id: 1 });
    expect(JSON.parse(redactor.text(text))).toEqual({ pin: R, credentials: R, token: null, id: 1 });
  });

  it.each([
    'Reset the password of li@example.com',
    'The password is too short',
    'Bearer authentication failed on the Basic plan',
    'Invalid token: expired',
    'secrets:read',
    'max_tokens=500 tokenCount=3',
    'https://example.com:8443/a@b?code=US&key=title',
    'ssh://git@example.com/repo.git',
    'task-0123456789abcdef0123456789',
    '550e8400-e29b-41d4-a716-446655440000',
  ])('keeps %j', (text) => {
    expect(redactor.text(text)).toBe(text);
  });

  const pieces = [
    ...words(`password token cookie Bearer Basic name value = : " ' \\ & ; , { } [ ] @ :// ? eyJ . - x1 ${R}`),
    ' ',
    '\n',
  ];

  it('changes nothing the second time', () => {
    const text = fc.array(fc.constantFrom(...pieces, ...Object.values(tokens)), { maxLength: 30, size: 'max' });
    fc.assert(
      fc.property(text, (parts) => {
        const once = redactor.text(parts.join(''));
        expect(redactor.text(once)).toBe(once);
      }),
      { seed: 1, numRuns: 3000 },
    );
  });

  // A quadratic rule would need many minutes for any of these.
  it.each([
    'a',
    'aB',
    ' ',
    '\\',
    'a=',
    'eyJ-',
    '://a:',
    'token="',
    'token={',
    'pin=1 ',
    'key:\n- ',
    'Bearer ',
    'net user a ',
    pemLine('BEGIN'),
  ])('gets through a mebibyte of %j, as text and as a key', (unit) => {
    const text = `= ${unit.repeat(2 ** 20 / unit.length - 2)}`;
    expect(redact({ [text]: 1, text: text.slice(0, -100) })).toHaveProperty('text');
  });
});
