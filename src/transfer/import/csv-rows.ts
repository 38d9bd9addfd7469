import { CsvError, parse } from 'csv-parse/sync';
import type { CsvHeader } from './csv-header.js';
import type { BadRow, Row } from './row.js';
import { isOwnExport } from './sources.js';
import type { TextCursor } from './text-cursor.js';

const BLOCK = 64 * 1024;
/** After a bad row, which may be the first of many, since what was parsed beyond it is thrown away. */
const SMALL_BLOCK = 1024;
const BLOCK_ROWS = 1000;
// biome-ignore lint/suspicious/noControlCharactersInRegex: DOS ends a file with this one
const BLANK = /^[\s\x1a]*$/;
const END_OF_COPY = '\\.';
const MISPLACED = new Error('A quote is out of place.');

/** Knows whether a file with tabs is in COPY's text format, or learns it from the text of its rows. */
export interface TabHabits {
  isCopyText: boolean;
  notice(line: number, text: string): void;
}

interface Block {
  /** Each with the characters that it takes up, empty lines before it included. */
  records: { cells: string[]; length: number }[];
  /** What stopped the parser after them. */
  error?: 'unclosed' | 'misplaced';
}

/**
 * The parser is given a block at a time and started afresh on the line after a bad row. Left to itself, it would
 * take every row after a stray quote for part of one cell.
 */
export async function* csvRows(cursor: TextCursor, header: CsvHeader, tabs?: TabHabits): AsyncGenerator<Row | BadRow> {
  const { names } = header;
  const habits = header.delimiter === '\t' && !isOwnExport(names) ? tabs : undefined;
  const kind = isOwnExport(names) ? 'escaped' : habits?.isCopyText ? 'copy' : 'plain';
  const width = names.findLastIndex((name) => name !== '') + 1;
  let size = SMALL_BLOCK;
  const skipRow = async (problem: string): Promise<BadRow> => {
    const { line } = cursor;
    habits?.notice(line, /^[^\r\n]*(?=[\r\n])/.exec(cursor.text)?.[0] ?? '');
    await cursor.skipLine();
    size = SMALL_BLOCK;
    return { line, problem };
  };

  cursor.take(header.length);
  for (;;) {
    await cursor.skipTo(/[^\r\n]/);
    if (cursor.text === '') return;
    await cursor.need(size + 1);
    const isLast = cursor.ended && cursor.text.length <= size;
    const { records, error } = parseBlock(
      isLast && !cursor.cutOff ? cursor.text : wholeLines(cursor.text, size),
      header,
      kind === 'copy',
    );

    for (const { cells, length } of records) {
      const empty = cursor.take(cursor.text.search(/[^\r\n]/)).length;
      const isBlank = cells.every((cell) => BLANK.test(cell)) || (cells.length === 1 && cells[0] === END_OF_COPY);
      if (!isBlank && (cells.length < width || cells.slice(names.length).some((cell) => !BLANK.test(cell)))) {
        yield await skipRow(`This row has ${cells.length} cells, and the header has ${width}.`);
        break;
      }
      // Files that were joined repeat their header.
      const isHeader = cells.every((cell, index) => cell.trim().replaceAll('"', '') === names[index]);
      if (!isBlank && !isHeader) yield { line: cursor.line, length, names, values: cells, cells: kind };
      const { line } = cursor;
      const text = cursor.take(length - empty);
      habits?.notice(line, text);
    }

    if (records.length === 0) {
      if (error === 'misplaced') {
        yield await skipRow('A quote is unclosed or out of place. Inside a quoted cell, write a quote twice.');
      } else if (isLast) {
        if (cursor.cutOff || !error) return;
        yield await skipRow('A quote is never closed.');
      } else if (size >= cursor.rowLimit) {
        yield await skipRow(`This row ${cursor.tooLong}${error ? ', or a quote is never closed' : ''}.`);
      } else {
        size = Math.min(size * 2, cursor.rowLimit);
        continue;
      }
    }
    size = Math.min(size * 2, BLOCK, cursor.rowLimit);
  }
}

function wholeLines(text: string, size: number): string {
  const end = Math.max(text.lastIndexOf('\n', size - 1), text.slice(0, size).lastIndexOf('\r')) + 1;
  return text.slice(0, end > 0 && text.startsWith('\r\n', end - 1) ? end + 1 : end);
}

function parseBlock(text: string, { delimiter, padded, names }: CsvHeader, isCopyText: boolean): Block {
  const bytes = Buffer.from(text);
  const records: Block['records'] = [];
  let start = 0;
  try {
    parse(bytes, {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      skip_empty_lines: true,
      trim: padded && !isCopyText,
      quote: isCopyText ? null : '"',
      // For a quote inside a cell that does not start with one, as in 27".
      relax_quotes: true,
      to: BLOCK_ROWS,
      // Bounds the memory that a line of nothing but separators takes.
      ignore_last_delimiters: names.length + 20_000,
      on_record(cells: string[], { bytes: end }) {
        if (!isCopyText && hasStrayQuote(cells, () => bytes.toString('utf8', start, end))) throw MISPLACED;
        records.push({
          cells,
          length: bytes.length === text.length ? end - start : bytes.toString('utf8', start, end).length,
        });
        start = end;
        return null;
      },
    });
    return { records };
  } catch (error) {
    if (error === MISPLACED) return { records, error: 'misplaced' };
    if (!(error instanceof CsvError)) throw error;
    return { records, error: error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'unclosed' : 'misplaced' };
  }
}

/** The relaxed parser also lets a quoted cell go on after its closing quote, and then hands over the opening one. */
function hasStrayQuote(cells: string[], written: () => string): boolean {
  const suspects = cells.filter((cell) => cell.startsWith('"'));
  const text = suspects.length > 0 ? written() : '';
  let at = -1;
  return suspects.some((cell) => {
    at = text.indexOf(`"${cell.replaceAll('"', '""')}"`, at + 1);
    return at < 0;
  });
}
