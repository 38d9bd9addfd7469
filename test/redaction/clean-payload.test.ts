import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cleanText } from '../../src/catalog/text.js';
import { cleanPayload } from '../../src/redaction/clean-payload.js';
import { createRedactor } from '../../src/redaction/redactor.js';

const redactor = createRedactor([]);
const clean = (data: unknown, maxBytes = 2 ** 20) => cleanPayload(data, { redactor, maxDepth: 1000, maxBytes });
const refusal = (message: RegExp) =>
  expect.objectContaining({ code: 'LIMIT_EXCEEDED', message: expect.stringMatching(message) });

describe('cleaning', () => {
  it('replaces NUL and lone surrogates, and keeps whole pairs', () => {
    expect(cleanText('a\0b\ud83dc\ude00😀')).toBe('a\ufffdb\ufffdc\ufffd😀');
    expect(clean({ 'k\0': ['\ud800'] })).toEqual({ 'k\ufffd': ['\ufffd'] });
  });

  it('keeps every key when cleaning makes them equal', () => {
    expect(clean({ 'k\0': 1, 'k\ud800': 2, 'k\ufffd': 3 })).toEqual({
      'k\ufffd (2)': 1,
      'k\ufffd (3)': 2,
      'k\ufffd': 3,
    });
  });

  it('keeps __proto__, constructor and toJSON keys as data', () => {
    const text = '{"__proto__":{"admin":true},"constructor":1,"toJSON":2}';
    expect(JSON.stringify(clean(JSON.parse(text)))).toBe(text);
  });

  it('reads in-process values as JSON.stringify does', () => {
    const data = {
      dates: [new Date(0), new Date(Number.NaN)],
      omitted: undefined,
      method() {},
      list: [undefined, () => 1, Symbol('s'), Object('boxed')],
      bare: Object.assign(Object.create(null), { a: 1 }),
      custom: { toJSON: () => ({ b: 2 }) },
      zero: -0,
    };
    expect(clean(data)).toStrictEqual(JSON.parse(JSON.stringify(data)));
    expect(clean(undefined)).toBeNull();
  });

  it('keeps what JSON.stringify would lose', () => {
    const error = Object.assign(new RangeError('too far', { cause: 'wind' }), { code: 7 });
    const data = [12345678901234567890n, Number.NaN, -Infinity, new Set([1]), new Map([['a', 1]]), new Map([[1, 2]])];
    expect(clean(data)).toEqual(['12345678901234567890', 'NaN', '-Infinity', [1], { a: 1 }, [[1, 2]]]);
    expect(clean(error)).toMatchObject({ name: 'RangeError', message: 'too far', cause: 'wind', code: 7 });
  });

  it('leaves its input alone, and its own result unchanged', () => {
    fc.assert(
      fc.property(fc.jsonValue({ stringUnit: 'binary' }), (data) => {
        const text = JSON.stringify(data);
        const once = clean(data);
        expect(JSON.stringify(data)).toBe(text);
        expect(JSON.stringify(clean(once))).toBe(JSON.stringify(once));
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});

describe('limits', () => {
  const tooDeep = refusal(/^data .*1000 levels.*AUDITLINE_MAX_EVENT_DEPTH/);
  const tooLarge = refusal(/^data .*1048576 bytes.*AUDITLINE_MAX_EVENT_BYTES/);

  it.each([
    ['{"a":', '}'],
    ['[', ']'],
    ['[0,', ']'],
  ])('allows exactly 1,000 levels of %s', (open, close) => {
    const nested = (levels: number) => `${open.repeat(levels)}1${close.repeat(levels)}`;
    expect(JSON.stringify(clean(JSON.parse(nested(1000))))).toBe(nested(1000));
    expect(() => clean(JSON.parse(nested(1001)))).toThrow(tooDeep);
  });

  it('refuses a cycle', () => {
    const cycle: unknown[] = [];
    cycle.push({ cycle });
    expect(() => clean(cycle)).toThrow(tooDeep);
  });

  it('stops early on a long string, a huge sparse list and an exponentially shared value', () => {
    let shared: unknown = {};
    for (let level = 0; level < 100; level++) shared = [shared, shared];
    for (const data of ['x'.repeat(2 ** 20), new Array(2 ** 31), shared]) expect(() => clean(data)).toThrow(tooLarge);
  });

  it('never refuses a payload that fits', () => {
    fc.assert(
      fc.property(fc.jsonValue(), (data) => void clean(data, Buffer.byteLength(JSON.stringify(data)))),
      { seed: 1, numRuns: 300 },
    );
  });
});
