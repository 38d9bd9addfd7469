import { describe, expect, it } from 'vitest';
import { changedItems, changesOf, MAX_CHANGES, MAX_PATH_DEPTH } from '../../src/catalog/changes.js';
import type { Json } from '../../src/catalog/json.js';
import { R, redact } from '../redaction/redactors.js';

const nested = (leaf: Json): Json => JSON.parse(`${'{"a":'.repeat(1000)}${JSON.stringify(leaf)}${'}'.repeat(1000)}`);

describe('field changes', () => {
  it('reports added, removed and changed fields by path', () => {
    const before = { owner: { team: 'red', since: 1 }, tags: ['a'], same: [{ x: 1, y: 2 }], gone: null };
    const after = { owner: { team: 'blue', since: 1 }, tags: ['a', 'b'], same: [{ y: 2, x: 1 }], constructor: 1 };
    expect(changesOf({ before, after })).toEqual([
      { path: 'owner.team', kind: 'CHANGED', before: 'red', after: 'blue' },
      { path: 'tags', kind: 'CHANGED', before: ['a'], after: ['a', 'b'] },
      { path: 'gone', kind: 'REMOVED', before: null, after: null },
      { path: 'constructor', kind: 'ADDED', before: null, after: 1 },
    ]);
  });

  it('lists every field of a creation or a deletion', () => {
    expect(changesOf({ before: null, after: { name: 'api' } })).toMatchObject([{ path: 'name', kind: 'ADDED' }]);
    expect(changesOf({ before: { name: 'api' } })).toMatchObject([{ path: 'name', kind: 'REMOVED' }]);
  });

  it('compares values that are not objects as a whole', () => {
    expect(changesOf({ before: 1, after: 2 })).toEqual([{ path: '', kind: 'CHANGED', before: 1, after: 2 }]);
  });

  it.each<Json>([null, 'text', {}, { before: null, after: null }])('finds nothing in %j', (data) => {
    expect(changesOf(data)).toEqual([]);
  });

  it.each<[Json, Json, Json]>([
    [['a', 'b', 'a'], ['b', 'a'], ['a']],
    [
      [1, '1', null, [1], [[]], [[], []]],
      ['1', [[], []]],
      [1, null, [1], [[]]],
    ],
    [[{ x: 1, y: [2] }, { x: 2 }], [{ y: [2], x: 1 }], [{ x: 2 }]],
    [['a'], null, ['a']],
    [null, ['a'], []],
    [['a'], 'a', null],
    [null, null, null],
  ])('finds that %j has beyond %j the items %j', (side, other, items) => {
    expect(changedItems({ before: side, after: other })?.removed ?? null).toEqual(items);
    expect(changedItems({ before: other, after: side })?.added ?? null).toEqual(items);
  });

  it('bounds the depth of a path and the number of changes', () => {
    expect(changesOf({ before: nested(1), after: nested(1) })).toEqual([]);
    expect(changesOf({ before: nested(1), after: nested(2) })[0]?.path.split('.')).toHaveLength(MAX_PATH_DEPTH);
    const after = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`k${index}`, index]));
    expect(changesOf({ after })).toHaveLength(MAX_CHANGES);
  });
});

describe('changes to secrets', () => {
  const pathsOf = (before: Json, after: Json) => changesOf(redact({ before, after })).map(({ path }) => path);

  it('lists a changed secret with both sides masked, and not an unchanged one', () => {
    const data = redact({ before: { password: 'a1', token: 't1' }, after: { password: 'b2', token: 't1' } });
    expect(changesOf(data)).toEqual([{ path: 'password', kind: 'CHANGED', before: R, after: R }]);
    expect(redact(data)).toEqual(data);
  });

  it.each<[string, (secret: string) => Json]>([
    ['smtp.password', (password) => ({ smtp: { host: 'mail', password } })],
    ['dsn', (secret) => ({ dsn: `postgres://app:${secret}@db` })],
    ['env', (value) => ({ env: [{ name: 'API_KEY', value }] })],
    ['cookies', (session) => ({ cookies: { session } })],
    ['__proto__.pin', (secret) => JSON.parse(`{"__proto__":{"pin":"${secret}"}}`)],
  ])('finds one at %s', (path, holding) => {
    expect(pathsOf(holding('a1'), holding('b2'))).toEqual([path]);
    expect(pathsOf(holding('a1'), holding('a1'))).toEqual([]);
  });

  it('stores the same whatever the two secrets are', () => {
    const stored = (before: Json, after: Json) => redact({ before: { pin: before }, after: { pin: after } });
    expect(stored('a1', 'b2')).toEqual(stored(1234, 'something much longer'));
  });
});
