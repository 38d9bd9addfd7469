import { Readable } from 'node:stream';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AuditlineError } from '../../src/foundation/errors.js';
import { Columns } from '../../src/transfer/import/columns.js';
import { fileRows } from '../../src/transfer/import/file-rows.js';
import { parseMapping } from '../../src/transfer/import/mapping.js';
import { readEvent } from '../../src/transfer/import/row-event.js';
import { createTimeReader } from '../../src/transfer/import/row-times.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 300);
const OPTIONS = { mapping: parseMapping({}), readTime: createTimeReader({}) };
const created = '2026-03-03T10:00:00Z';

/** Every value has a mark of its own, a character that nothing else has, by which it can be traced. */
const MARK = /[\u4e00-\u4eff]/g;
const filler = fc.constantFrom('', ' x', '"', ',', '\n', '\\', '}]', '{"', ';\t');
const records = fc.array(fc.tuple(filler, filler), { minLength: 1, maxLength: 5 }).map((fillers) =>
  fillers.map(([first, second], n) => {
    const mark = (at: number) => String.fromCharCode(0x4e00 + n * 8 + at);
    const previous = { action: 'inner', created, note: mark(3) };
    return { repo: mark(0) + first, action: `outer${mark(1)}`, created, previous, description: second + mark(2) };
  }),
);

const FORMATS = {
  lines: (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
  'a list': (rows) => JSON.stringify(rows),
  'a list of lines': (rows) => `[\n${rows.map((row) => JSON.stringify(row)).join(',\n')}\n]`,
  'an indented reply': (rows) => JSON.stringify({ Records: rows }, null, 2),
  CSV: (rows) => stringify(rows, { header: true }),
  'CSV with tabs': (rows) =>
    stringify(rows, { header: true, delimiter: '\t', record_delimiter: 'windows', quoted_match: /\n/ }),
};

const bytes = fc.oneof(
  { weight: 9, arbitrary: fc.constantFrom('', ...'"{}[],:\\\n\r\t x').map((text) => Buffer.from(text)) },
  { weight: 1, arbitrary: fc.uint8Array({ maxLength: 4 }) },
);
const place = fc.noBias(fc.nat(9999));
const edits = fc.array(fc.tuple(place, fc.constantFrom(0, 0, 1, 1, 2, 9, 40, 9999), bytes), { maxLength: 3 });

function damage(text: string, changes): Buffer {
  return changes.reduce((content, [place, removed, added]) => {
    const at = place % (content.length + 1);
    return Buffer.concat([content.subarray(0, at), added, content.subarray(at + removed)]);
  }, Buffer.from(text));
}

/** Undefined if the file is refused as a whole. Any error but a refusal fails the test. */
async function read(content: Buffer) {
  const file = { name: 'f', bytes: () => Readable.from([content.subarray(0, 50), content.subarray(50)]) };
  const results = [];
  const refused = (error) => void expect(error).toBeInstanceOf(AuditlineError);
  try {
    for await (const row of fileRows(file, { encoding: undefined, rowLimit: 10_000 })) {
      try {
        results.push('problem' in row ? row : { line: row.line, event: readEvent(new Columns(row), OPTIONS).event });
      } catch (error) {
        refused(error);
        results.push({ line: row.line, problem: error.message });
      }
    }
  } catch (error) {
    return refused(error);
  }
  return results;
}

/** A report covers the lines from its own to the next row's. One about the end of the file reaches back as well. */
function covers(results, at: number, line: number): boolean {
  const { problem, line: own } = results[at];
  const first = problem?.startsWith('The file ends') ? (results[at - 1]?.line ?? 0) : own;
  return problem !== undefined && line >= first && line <= (results[at + 1]?.line ?? Number.POSITIVE_INFINITY);
}

test.each(Object.keys(FORMATS))(
  'whatever is done to %s, each value is in an event or in a reported row',
  async (name) => {
    const property = fc.asyncProperty(records, edits, async (rows, changes) => {
      const content = damage(FORMATS[name](rows), changes);
      const results = await read(content);
      if (changes.length === 0) {
        expect(results.map(({ event }) => [event.action, event.description, event.data])).toEqual(
          rows.map(({ action, description, repo, previous }) => [action, description, { repo, previous }]),
        );
      }
      if (!results) return;
      const stored = JSON.stringify(results.map(({ event }) => event));
      const context = `${content}\n${JSON.stringify(results)}`;
      for (const [index, text] of `${content}`.split(/\r\n?|\n/).entries()) {
        // Whatever damage has moved into the header is a column's name.
        if (index === 0 && name.startsWith('CSV')) continue;
        const isReported = results.some((_, at) => covers(results, at, index + 1));
        for (const mark of text.match(MARK) ?? []) expect(isReported || stored.includes(mark), context).toBe(true);
      }
      if (changes.length === 1 && changes[0][1] <= 2) {
        expect(
          results.filter(({ event }) => event?.action === 'inner'),
          context,
        ).toEqual([]);
      }
    });
    await fc.assert(property, { seed: 11, numRuns: RUNS });
  },
);

test('bytes of no format are refused or reported', async () => {
  const start = fc.constantFrom('{', '[', '{"action":', 'action,created\n?', '?');
  const property = fc.asyncProperty(start, fc.array(bytes, { minLength: 1, maxLength: 30 }), async (text, pieces) => {
    const results = (await read(Buffer.concat([Buffer.from(text), Buffer.from('x'), ...pieces]))) ?? [
      { problem: 'all' },
    ];
    expect(results.length > 0 && results.every(({ problem }) => problem)).toBe(true);
  });
  await fc.assert(property, { seed: 11, numRuns: RUNS });
});
