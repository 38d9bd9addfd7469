import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Parameters } from '../../src/db/sql.js';
import { parseFilter } from '../../src/log/filters/filter.js';
import { filterSql } from '../../src/log/filters/filter-sql.js';
import { QueryFault } from '../../src/query/fault.js';
import { parseQuery } from '../../src/query/parser.js';
import { useService } from '../support/service.js';

const service = useService();
const PIECES = [
  ...[
    ' ',
    ' ',
    ' ',
    '(',
    ')',
    '-',
    '"',
    '“',
    '\\',
    '*',
    ':',
    '.',
    '..',
    '>',
    '<=',
    "'",
    '%',
    '$1',
    '\0',
    '\ud800',
    '\u0301',
    '京',
  ],
  ...[
    'OR',
    ' OR ',
    ' AND ',
    'NOT ',
    'a',
    'data.',
    'data.a:',
    'actor:',
    'created:',
    'ip:',
    'status:',
    '2026-06-13',
    '0000',
    '1e999',
    '5e-324',
    '-0',
    '::1',
  ],
];
const garbled = fc
  .array(fc.oneof({ arbitrary: fc.constantFrom(...PIECES), weight: 9 }, fc.string({ unit: 'binary', maxLength: 2 })))
  .map((pieces) => pieces.join(''));

test('any text is either a query that PostgreSQL can run, or refused at a position within it', async () => {
  const tenant = await service.tenant();
  const outcomes = { run: 0, refused: 0 };
  for (const query of fc.sample(garbled, { seed: 3, numRuns: 4000 })) {
    let filter = [];
    try {
      filter = parseFilter({ query });
    } catch (error) {
      expect(error, query).toBeInstanceOf(QueryFault);
      expect(error.offset, query).toBeLessThanOrEqual(query.length);
      outcomes.refused++;
      continue;
    }
    if (++outcomes.run % 4 !== 0) continue;
    const parameters = new Parameters();
    const platform = parameters.add(tenant.id, 'text');
    const text = `SELECT FROM audit_event WHERE platform_id = ${platform} AND ${filterSql(filter, parameters)}`;
    await service.core.database.snapshot(async (sql) => {
      await sql.query('SET LOCAL jit = off');
      await expect(sql.query(text, parameters.values), query).resolves.toBeInstanceOf(Array);
    });
  }
  expect(Math.min(outcomes.run, outcomes.refused)).toBeGreaterThan(1000);
});

test('quotes make any text one plain term', () => {
  fc.assert(
    fc.property(garbled, (text) => {
      expect(parseQuery(`"${text.replace(/["\\]/g, '\\$&')}"`)).toEqual({
        kind: 'term',
        place: { in: 'text' },
        value: { offset: 0, text, quoted: true, prefix: false },
      });
    }),
    { seed: 4, numRuns: 1000 },
  );
});
