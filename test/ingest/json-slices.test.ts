import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseInSlices } from '../../src/ingest/json-slices.js';
import { parseJson } from '../../src/ingest/json-text.js';
import { refusal } from '../support/api.js';

const LIMITS = { bodyBytes: 1_000_000, eventBytes: 100_000 };

function parse(text: string, sliceLength?: number) {
  const slices = parseInSlices(text, LIMITS, sliceLength);
  for (;;) {
    const step = slices.next();
    if (step.done) return step.value.value;
  }
}

function outcome(read: () => unknown) {
  try {
    return JSON.stringify(read());
  } catch (error) {
    return error.name;
  }
}

const PIECES = [
  '[',
  ']',
  '{',
  '}',
  ',',
  ':',
  ' ',
  '"',
  '\\',
  '1',
  '"a"',
  '"a":',
  '"__proto__":',
  '12345678901234567890',
];
const texts = fc
  .tuple(fc.jsonValue({ depthSize: 'large' }), fc.nat(1))
  .map(([value, indent]) => JSON.stringify(value, null, indent));
const edited = fc
  .tuple(texts, fc.nat(), fc.nat(2), fc.constantFrom('', ...PIECES))
  .map(([text, at, cut, piece]) => text.slice(0, at % text.length) + piece + text.slice((at % text.length) + cut));
const jumbled = fc.array(fc.constantFrom(...PIECES), { maxLength: 12 }).map((pieces) => pieces.join(''));

test('any text gives the same value or fault in slices as whole', () => {
  fc.assert(
    fc.property(fc.oneof(texts, edited, jumbled), fc.nat(20), (text, sliceLength) => {
      expect(outcome(() => parse(text, sliceLength))).toBe(outcome(() => parseJson(text)));
    }),
    {
      seed: 12,
      numRuns: 1500,
      examples: [
        ['{"__proto__":{"a":1,"b":2},"a":[1,2],"a":[3,12345678901234567890]}', 0],
        ['[[1,2][3,4]]', 0],
        ['[1,2][3,4]', 0],
        ['[[1,2],]', 0],
      ],
    },
  );
});

test.each([
  ['too many values', `[${'{},'.repeat(300_000)}`],
  ['more keys', `{${'"a":1,'.repeat(100_000)}`],
  ['nested too deeply', '['.repeat(30_000)],
])('a text with %s is refused before its end is read', (cause, text) => {
  expect(() => parse(text)).toThrow(expect.objectContaining(refusal('LIMIT_EXCEEDED', cause)));
});
