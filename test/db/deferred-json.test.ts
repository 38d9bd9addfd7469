import { expect, onTestFinished, test, vi } from 'vitest';
import { DEFERRED_BYTES } from '../../src/db/deferred-json.js';
import { useService } from '../support/service.js';

const service = useService();

test('large JSON is parsed once, when it is first read, and is then like any other value', async () => {
  const large = { text: 'x'.repeat(DEFERRED_BYTES) };
  const parse = vi.spyOn(JSON, 'parse');
  onTestFinished(() => parse.mockRestore());
  const parsed = () => parse.mock.calls.filter(([text]) => text.length > DEFERRED_BYTES).length;
  const [read, copied, replaced, ...small] = await service.core.database.sql.query(
    'SELECT unnest($1::jsonb[]) AS data',
    [[...[large, large, large, [1]].map((value) => JSON.stringify(value)), null]],
  );
  expect([small, parsed()]).toEqual([[{ data: [1] }, { data: null }], 0]);

  expect(read.data).toBe(read.data);
  replaced.data = 7;
  expect([read, { ...copied }, replaced, parsed()]).toEqual([{ data: large }, { data: large }, { data: 7 }, 2]);
});
