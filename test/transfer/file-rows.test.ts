import { Readable } from 'node:stream';
import { constants, gzipSync } from 'node:zlib';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fileRows } from '../../src/transfer/import/file-rows.js';
import { refusal } from '../support/api.js';

async function read(content, { chunk = 4096, encoding = undefined, rowLimit = 100_000 } = {}) {
  const bytes = Buffer.from(content);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunk) }, (_, n) =>
    bytes.subarray(n * chunk, (n + 1) * chunk),
  );
  const rows = [];
  for await (const row of fileRows({ name: 'f', bytes: () => Readable.from(chunks) }, { encoding, rowLimit })) {
    rows.push(row);
  }
  return rows;
}

/** Such as "2:a 3:!": the line of each row with its first value, or with a mark if it is bad. */
async function outline(content, options?) {
  return (await read(content, options)).map((row) => `${row.line}:${row.problem ? '!' : row.values[0]}`).join(' ');
}

const [a, b, c] = ['a', 'b', 'c'].map((id) => `{"id":"${id}","data":{"logs":[{"id":"]}\\""}]}}`);
const pretty = (json) => JSON.stringify(JSON.parse(json), null, 2);
const HEADER = 'id,action,created\n';

describe('JSON', () => {
  test.each([
    ['lines', `${a}\r\n\r\n${b}`, '1:a 3:b'],
    ['lines that end in CR', `${a}\r${b}\r`, '1:a 2:b'],
    ['a list', `[${a},\n ${b},]`, '1:a 2:b'],
    ['a list of pages', `[[${a}],{"data":[${b}]}]`, '1:a 1:b'],
    ['pages of Activepieces', `{"data":[${a}],"next":"x"}{"next":null,"data":[${b}]}\n{"data":[]}`, '1:a 1:b'],
    ['replies of FlowMaestro', `{"total":1,"logs":[${a}]}\n{"success":true,"data":{"logs":[${b}]}}`, '1:a 2:b'],
    ['GraphQL replies', `{"data":{"x":{"nodes":[${a}],"pageInfo":{}},"y":{"events":[${b}]},"z":${c}}}`, '1:a 1:b 1:c'],
    ['an indented reply', pretty(`{"data":[${a},${b}]}`), '3:a 13:b'],
    ['an event whose payload comes first and is a list', '{"data":["d"],"action":"x"}', '1:d'],
    ['nothing', ' \n', ''],
  ])('reads %s', async (_, content, expected) => {
    expect(await outline(content, { chunk: 3 })).toBe(expected);
  });

  test.each([
    ['lines that are not events', `title\n${a}\n42\n{"x":{}}\n${b}`, '1:! 2:a 3:! 4:! 5:b'],
    ['a record with an empty list', `{"what":"x","who":{},"items":[]}\n${a}`, '1:! 2:a'],
    ['a line cut inside a string', `{"id":"x\n${a}`, '1:! 2:a'],
    ['a line cut before a value', `{"id":"x","data":\n${a}\n${b}`, '1:! 2:a 3:b'],
    ['a line cut before its first known key', `{"x":1,\n${a}\n${b}`, '1:! 2:a 3:b'],
    ['a cut line in a list', `[\n{"id":"x","data":{"y":1,\n${a},\n${b}\n]`, '2:! 3:a 4:b'],
    ['bad elements on one line', `[${a},{"id":oops},null,${b}]`, '1:a 1:! 1:! 1:b'],
    ['a broken element in an indented list', pretty(`[${a},${b}]`).replace('"a"', '"a'), '2:! 12:b'],
    ['a page that is cut short', `{"data":[${a},{"id":"x\n{"data":[${b}]}`, '1:a 1:! 2:b'],
    ['a list that never ends', `[${a},\n${b}`, '1:a 2:b 2:!'],
    ['a reply with errors', `{"errors":[{"message":"no"}],"data":{"nodes":[${a}]}}`, '1:! 1:a'],
    ['endless nesting', `${'['.repeat(50_000)}\n${a}`, '1:! 2:a'],
  ])('reports %s and goes on', async (_, content, expected) => {
    expect(await outline(content)).toBe(expected);
  });

  test('a reply on one line may be far longer than a row', async () => {
    const rows = await read(`{"data":{"logs":[${Array(2000).fill(a)}]}}`, { rowLimit: 1000 });
    expect(rows.filter((row) => row.values?.[0] === 'a')).toHaveLength(2000);
  });
});

describe('CSV', () => {
  test.each([
    ['titles and empty rows', 'Audit log, "March\n,,\n\nID,Action,Created At\n,,\na,x,t\n\n\nb,x,t\n\x1a', '6:a 9:b'],
    ['semicolons', 'id;action;created\r\n"a;1";x;t,5\r\n', '2:a;1'],
    ['a declared separator', 'sep=^\nid^action^created\na^x^t', '3:a'],
    ['tabs and CR', 'id\taction\tcreated\ra\tx\tt\rb\tx\tt\r', '2:a 3:b'],
    ['padding', 'id , action , created\n a , "x" , t\n', '2:a'],
    ['joined files', `\ufeff${HEADER}a,x,t\n\ufeff${HEADER}b,x,t,,\n`, '2:a 4:b'],
    ['rows of the wrong width', `${HEADER}a,x\nb,x,t,more\nc,x,t\n`, '2:! 3:! 4:c'],
    ['a quote that is never closed', `${HEADER}a,"x,t\nb,x,t\nc,x,t`, '2:! 3:b 4:c'],
    ['a quote that a later row closes', `${HEADER}a,"x,t\nb,x,t\nc,"x",t\nd,x"y,t\n`, '2:! 3:b 4:c 5:d'],
  ])('copes with %s', async (_, content, expected) => {
    expect(await outline(content, { chunk: 3 })).toBe(expected);
  });

  test('gives back any cells with their lines, wherever the blocks and chunks end', async () => {
    const cell = fc.array(fc.constantFrom(...'a",é😀\r\n', '\r\n', 'x'.repeat(700))).map((pieces) => pieces.join(''));
    const table = fc.array(fc.tuple(fc.constant('id1'), cell, cell), { maxLength: 40, size: 'max' });
    const property = fc.asyncProperty(table, fc.integer({ min: 50, max: 5000 }), async (rows, chunk) => {
      const lines = rows.map((row) => stringify([row], { record_delimiter: 'windows', quoted_match: /[\r\n]/ }));
      const expected = rows.map((values, n) => ({
        values,
        line: (HEADER + lines.slice(0, n).join('')).split(/\r\n?|\n/).length,
      }));
      expect(await read(HEADER + lines.join(''), { chunk })).toMatchObject(expected);
    });
    await fc.assert(property, { seed: 5, numRuns: 40 });
  });
});

describe('the limit on a row', () => {
  const long = 'x'.repeat(5000);

  test.each([
    [`{"id":"${long}"}\n${b}`, '1:! 2:b'],
    [`${HEADER}${long},x,t\nb,x,t`, '2:! 3:b'],
  ])('costs only that row', async (content, expected) => {
    expect(await outline(content, { rowLimit: 2000 })).toBe(expected);
    expect((await read(content, { rowLimit: 2000 }))[0].problem).toContain(
      '2000 characters (AUDITLINE_MAX_BODY_BYTES)',
    );
  });

  test('ends the search for a closing quote', async () => {
    const [first, ...rest] = await read(`${HEADER}a,"x,t\n${'b,x,t\n'.repeat(1000)}`, { rowLimit: 2000 });
    expect(first.problem).toContain('or a quote is never closed');
    expect(rest).toHaveLength(1000);
  });

  test.each(['{"id":"', HEADER])('refuses a line without end after %j', async (start) => {
    async function* bytes() {
      for (yield Buffer.from(start); ; ) yield Buffer.from(long);
    }
    const rows = fileRows({ name: 'f', bytes }, { encoding: undefined, rowLimit: 2000 });
    await expect(rows.next()).rejects.toMatchObject(refusal('LIMIT_EXCEEDED', 'f: No row ends within'));
  });
});

describe('bytes', () => {
  const text = `${HEADER}a,x,t\n€José,x,t\n`;
  const utf16 = (content) => Buffer.from(content, 'utf16le');
  const windows1252 = Buffer.from(text.replace('€', '\x80'), 'latin1');

  test.each([
    ['UTF-16LE', utf16(`\ufeff${text}`)],
    ['UTF-16BE', utf16(`\ufeff${text}`).swap16()],
    ['UTF-16 without a mark', utf16(text)],
    ['gzip files joined together', Buffer.concat([gzipSync(text.slice(0, 20)), gzipSync(text.slice(20))])],
  ])('%s is recognised', async (_, content) => {
    expect(await outline(content, { chunk: 1 })).toBe('2:a 3:€José');
  });

  test('a code page is never guessed', async () => {
    await expect(read(windows1252)).rejects.toThrow(/Line 3 is not UTF-8.*--encoding/);
    expect(await outline(windows1252, { encoding: 'windows-1252' })).toBe('2:a 3:€José');
  });

  test.each([
    [`${HEADER}a,x,t\nb,x,2026-03-0`, '2:a 3:!'],
    [`${a}\n${b.slice(0, 20)}`, '1:a 2:!'],
  ])('gzip that is cut short gives its whole rows and says so', async (content, expected) => {
    expect(await outline(gzipSync(content, { finishFlush: constants.Z_SYNC_FLUSH }))).toBe(expected);
  });

  test.each([
    ['damaged', gzipSync(text).fill(7, gzipSync(text).length - 8)],
    ['a workbook', 'PK\x03\x04'],
    ['neither JSON nor CSV', 'name,age\nAda,36\n'],
    ['no column for the time', 'id,action,when\n'],
  ])('a file is refused as %s', async (message, content) => {
    await expect(read(content)).rejects.toMatchObject(refusal('BAD_USER_INPUT', message));
  });
});
