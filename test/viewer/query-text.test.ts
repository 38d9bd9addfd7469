import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseQuery } from '../../src/query/parser.js';
import { completionAt } from '../../src/viewer/filters/completion.js';
import { pathText, valueText, withTerm } from '../../src/viewer/filters/query-text.js';

const PIECES = ['a', 'É', '7', '0', ' ', '"', '“', '\\', '*', '.', ':', '-', '(', ')', '>', 'OR', '/', '[', '\n', '😀'];
const text = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 6 });

test('whatever a payload holds, its term is read back as that path and value', () => {
  fc.assert(
    fc.property(fc.array(text, { minLength: 1, maxLength: 3 }), text, (keys, value) => {
      const path = pathText(keys);
      fc.pre(path !== undefined);
      expect(parseQuery(`${path}:${valueText(value)}`)).toMatchObject({
        place: { in: 'data', path: keys.join('.') },
        value: { text: value.split('\n')[0], prefix: value.includes('\n') },
      });
    }),
    { seed: 14, numRuns: 2000 },
  );
});

test.for([
  ['', 'ip:::1', 'ip:::1'],
  ['a OR b', '-c', '(a OR b) -c'],
  ['(a OR b) c', 'd', '(a OR b) c d'],
  ['a key:k b', 'key:k', 'a key:k b'],
  ['a key:k b', '-key:k', 'a b -key:k'],
  ['"a key:k b"', '-key:k', '"a key:k b" -key:k'],
  ['a OR key:k b', '-key:k', '(a OR key:k b) -key:k'],
])('%j narrowed by %j is %j', ([query, term, expected]) => {
  expect(withTerm(query, term)).toBe(expected);
});

test.for([
  ['a -act|', undefined, 'act'],
  ['-actor:"Ada L|', 'actor', 'Ada L'],
  ['status:(failure OR pe|) b', 'status', 'pe'],
  ['status:(failure) pe|', undefined, 'pe'],
  ['data."a: b".c:|', 'data."a: b".c', ''],
  ['arn:aws:s3|', undefined, 'arn:aws:s3'],
])('in %j the caret completes a value of %j from %j', ([marked, of, typed]) => {
  expect(completionAt(marked.replace('|', ''), marked.indexOf('|'))).toMatchObject({ of, typed });
});
