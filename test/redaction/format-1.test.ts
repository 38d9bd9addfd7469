import fc from 'fast-check';
import { expect, it } from 'vitest';
import { cleanPayload } from '../../src/redaction/format-1/clean-payload.js';
import { createRedactor } from '../../src/redaction/format-1/redactor.js';
import { released } from '../support/process.js';
import { EVIDENCE, KEY_ID, LOOKALIKES, S, SECRETS } from './cases.js';
import { LIMITS, redact, redactInFormat1 } from './redactors.js';

const oneOf = (list: string) => fc.constantFrom(...list.trim().split(/\s+/));

const word =
  oneOf(`password passwd pwd pass pin secret secrets token tokens auth authorization credentials cookie api key
  keys private session otp jwt code codes recovery db new old user client access hash value live reset required is
  use name id type url data items connection header field path before after props sync change`);
const key = fc
  .tuple(fc.array(word, { minLength: 1, maxLength: 3 }), fc.constantFrom('_', '-', '.', ' ', '', 'camel', 'upper'))
  .map(([words, style]) => {
    if (style === 'upper') return words.join('_').toUpperCase();
    return style === 'camel' ? words.join('_').replace(/_(.)/g, (_, first) => first.toUpperCase()) : words.join(style);
  });

const secret = fc.constantFrom(S, 'Zq7hunter', `${'Zq7/'.repeat(8)}==`, 'Zq7 two words', '#Zq7!', '9Zq7', 'a:Zq7');
const template = fc.constantFrom(
  ...['K=V', 'K:V', 'K: V', 'K = "V"', "K => 'V'", '{"K":"V"}', '{\\"K\\":\\"V\\"}', '--K V', '--K=V', 'a[K]=V'],
  ...['https://example.com/?K=V&a=1', 'a:K:V', 'a/K:V', '<K>V</K>', '{"name":"K","value":"V"}', 'K:\n  K: V'],
  ...['K: Bearer V', 'https://li:V@example.com', 'the password is V', '{"K":{"K":["V"]}}', '{"key":"K", "value":V}'],
);
const assignment = fc
  .tuple(template, key, secret)
  .map(([form, name, value]) => form.replaceAll('K', name).replace('V', value));
const text = fc
  .tuple(fc.array(fc.oneof(assignment, key), { minLength: 1, maxLength: 3 }), fc.constantFrom(' ', '\n', ', ', '&'))
  .map(([parts, separator]) => parts.join(separator));

const { payload } = fc.letrec((tie) => ({
  payload: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(secret, text, fc.constantFrom(KEY_ID, 'off', 7, null)),
    fc.dictionary(key, tie('payload'), { minKeys: 1, maxKeys: 3 }),
    fc.tuple(fc.tuple(key, tie('payload'))),
    fc
      .tuple(
        oneOf('name Name key Key header field path'),
        key,
        oneOf('value values oldValue before to props'),
        tie('payload'),
      )
      .map(([label, name, carrier, value]) => ({ [label]: name, [carrier]: value })),
  ),
}));

const RUNS = 4000;

it.skipIf(released.missing)('format version 1 gives exactly the results of the release', async () => {
  const load = (name: string) => import(new URL(`../../.released/dist/ingest/${name}.js`, import.meta.url).href);
  const original = { ...(await load('clean-payload')), ...(await load('redaction')) };
  const frozen = { ...LIMITS, redactor: createRedactor(['db_user']) };
  const options = { ...LIMITS, redactor: original.createRedactor(['db_user']) };
  const compare = (data: unknown) => {
    expect(JSON.stringify(cleanPayload(data, frozen))).toBe(JSON.stringify(original.cleanPayload(data, options)));
  };

  compare([EVIDENCE, SECRETS, LOOKALIKES]);
  fc.assert(fc.property(fc.oneof(payload, fc.jsonValue({ stringUnit: 'binary' })), compare), {
    seed: 1,
    numRuns: RUNS,
  });
});

/**
 * What `word` can spell that holds no secret, and so is kept: a place in a list of changes, a JWT's purpose, and JSON
 * text with a fact about a credential, such as `{"key_id":…}`.
 */
const KEPT_ON_PURPOSE = /sync[\W_]?token|token[\W_]?use|\{\\+"(?:key[^"\\]|credential)/i;

it('no secret stays that format version 1 removes', () => {
  const holdsSecret = (data: unknown) => JSON.stringify(data).includes('Zq7');
  let removed = 0;
  fc.assert(
    fc.property(payload, (data) => {
      fc.pre(!KEPT_ON_PURPOSE.test(JSON.stringify(data)));
      if (!holdsSecret(data) || holdsSecret(redactInFormat1(data))) return;
      removed++;
      expect(JSON.stringify(redact(data))).not.toContain('Zq7');
    }),
    { seed: 1, numRuns: RUNS },
  );
  expect(removed).toBeGreaterThan(RUNS / 10);
});

it('a redacted payload is redacted no further', () => {
  fc.assert(
    fc.property(payload, payload, (before, after) => {
      const once = redact({ before, after });
      expect(redact(once)).toEqual(once);
    }),
    { seed: 1, numRuns: RUNS / 2 },
  );
});
