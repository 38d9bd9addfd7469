import { describe, expect, it } from 'vitest';
import { redactStart } from '../../src/redaction/long-text.js';
import { createRedactor } from '../../src/redaction/redactor.js';
import { CERTIFICATE, EVIDENCE, KEY_ID, LOOKALIKES, rowsOf, S, SECRETS } from './cases.js';
import { R, redact, redactInFormat1, redactor } from './redactors.js';

const masked = (record: unknown) => JSON.parse(JSON.stringify(record).replaceAll(S, R));

it.each(rowsOf(EVIDENCE))('keeps the evidence in %s: %j', (_kind, record) => {
  expect(redact(record)).toEqual(masked(record));
  expect(redactInFormat1(record)).not.toEqual(masked(record));
});

it.each(rowsOf(SECRETS))('removes only the secret in %s: %j', (_kind, record) => {
  expect(redact(record)).toEqual(masked(record));
  expect(redact(masked(record))).toEqual(masked(record));
  expect(JSON.stringify(redactInFormat1(record))).toContain(S);
});

it.each(LOOKALIKES.map((record) => [record]))('finds no secret in %j', (record) => {
  expect(redact(record)).toEqual(record);
});

it.each(['off', 'true', 'required', 12, KEY_ID, 'ab***cd'])('removes the password %j', (password) => {
  expect(redact({ password })).toEqual({ password: R });
});

it.each([
  ['db:\n  password: correct horse battery\n  host: db\n', `db:\n  password: ${R}\n  host: db\n`],
  ['ConvertTo-SecureString "correct horse" -AsPlainText', `ConvertTo-SecureString ${R} -AsPlainText`],
])('removes every word of the secret in %j', (text, expected) => {
  expect(redactor.text(text)).toBe(expected);
});

it.each([
  [{ password: { current: 'off', li: 'on' } }, { password: { current: R, li: R } }],
  [{ credentials: { hook: 'https://example.com/in/k3v9q2' } }, { credentials: { hook: R } }],
  [
    { access_key: 'C3'.repeat(10), token: 'k3v9q2k3v9q2...' },
    { access_key: R, token: R },
  ],
  [
    { DB_PASSWORD_STAGE: S, unmasked_token: '481516' },
    { DB_PASSWORD_STAGE: R, unmasked_token: R },
  ],
  [
    { authCode: '481516', amount: 20 },
    { authCode: R, amount: 20 },
  ],
  [
    { card_number: '4925 0000 0000 0077', clientToken: 'k3v9q2' },
    { card_number: R, clientToken: R },
  ],
  [{ links: { tokens: 'https://example.com/tokens/k3v9q2s' } }, { links: { tokens: R } }],
  [
    { password_template: 'Welcome-2026', token_encryption: 'horse' },
    { password_template: R, token_encryption: R },
  ],
  [{ variables: [{ key: 'DB_PASSWORD', value: 'staging' }] }, { variables: [{ key: 'DB_PASSWORD', value: R }] }],
  [{ tls_key: CERTIFICATE + S }, { tls_key: R }],
  ['okta_password:password', `okta_password:${R}`],
  [`--pwd token: ${S}`, `--pwd token: ${R}`],
  ['net user li horse /add', `net user li ${R} /add`],
  ['https://example.com/?key=k3v9q2xw&page=2', `https://example.com/?key=${R}&page=2`],
])('removes a secret that resembles evidence from %j', (data, expected) => {
  expect(redact(data)).toEqual(expected);
});

it('removes JSON text that holds more than facts about a credential', () => {
  const change = { Name: 'Credential', NewValue: `[{"CredentialType":2,"KeyMaterial":"${S}"}]` };
  expect(redact(change)).toEqual({ ...change, NewValue: R });
});

it('removes the secret half of an AWS key, which its id gives away', () => {
  const half = 'aB3/'.repeat(10);
  expect(redact([{ id: KEY_ID, other: half }, `li,${KEY_ID},${half}`, [KEY_ID, half]])).toEqual([
    { id: KEY_ID, other: R },
    `li,${KEY_ID},${R}`,
    [KEY_ID, R],
  ]);
});

it.each([
  ['https://acme.webhook.office.com/webhookb2/', `a1@b2/IncomingWebhook/${'c3'.repeat(16)}/d4`],
  ['https://outlook.office.com/webhook/', `a1@b2/IncomingWebhook/${'c3'.repeat(16)}/d4`],
  ['https://discord.com/api/v10/webhooks/', `123456/${'c3'.repeat(30)}`],
  ['https://chat.example.com/hooks/', 'c3'.repeat(13)],
])('removes the key from the webhook %s', (start, key) => {
  expect(redactor.text(start + key)).toBe(start + R);
});

it.each(['secret', 'vault_secret', 'AWS::SecretsManager::Secret', 'ApiKey'])(
  'removes the value of a resource of type %s, and keeps what describes it',
  (resourceType) => {
    const data = {
      after: { name: 'db', value: S, rotationDays: 30 },
      changes: [
        { field: 'description', old: 'a', new: 'b' },
        { field: 'value', old: S, new: S },
      ],
      versions: [{ path: 'prod/url', value: S }],
    };
    expect(redact(data, { resourceType })).toEqual(masked(data));
    expect(redact(data, { resourceType: 'invoice' })).toEqual(data);
  },
);

describe('an exempt key', () => {
  const options = { redactor: createRedactor(['ssn'], ['secretKey', 'ssn']) };

  it('is kept in any spelling, in text and inside a secret object', () => {
    const data = { secretKey: 'MAIL_RELAY', note: 'SECRET_KEY=MAIL_RELAY', auth: { secret_key: 'MAIL_RELAY' } };
    expect(redact(data, options)).toEqual(data);
  });

  it('exempts neither a longer key, a known format nor a key that the operator has removed', () => {
    const data = { awsSecretKey: S, secretKey: `ghp_${'aB3'.repeat(12)}`, ssn: 1 };
    expect(redact(data, options)).toEqual({ awsSecretKey: R, secretKey: R, ssn: R });
  });
});

describe('a text that will be cut', () => {
  const LENGTH = 4096;

  it('is read no further when it is longer', () => {
    const lengthsRead = [100_000, 1_500_000].map((pairs) => {
      let read = 0;
      const start = redactStart('k=1 '.repeat(pairs), LENGTH, (text) => {
        read += text.length;
        return redactor.text(text);
      });
      expect(start.slice(0, LENGTH)).toBe('k=1 '.repeat(LENGTH / 4));
      return read;
    });
    expect(lengthsRead[1]).toBe(lengthsRead[0]);
  });

  it.each([
    `ghp_${'Zq7'.repeat(12)}`,
    `postgres://app:${'Zq7'.repeat(100)}@db`,
    `eyJ${'Zq7'.repeat(9000)}.Zq7.Zq7`,
    `<password>${'Zq7'.repeat(1000)}</password>`,
    `password="${'Zq7 '.repeat(9000)}"`,
  ])('loses a secret wherever the cut falls: %#', (secret) => {
    const texts = [3000, 4060, 4090].map((length) => `${'a '.repeat(length / 2)}${secret}`);
    // The long secret in front shrinks, which brings the end of what was read into view.
    for (let length = 17_000; length < 20_500; length += 23) texts.push(`token=${'a'.repeat(length)} ${secret}`);
    for (const text of texts) {
      const start = redactStart(`${text} ${'b '.repeat(20_000)}`, LENGTH, redactor.text);
      expect(start.slice(0, LENGTH)).not.toContain('Zq7');
    }
  });
});
