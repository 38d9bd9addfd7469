import { AuditlineError, badInput } from '../../foundation/errors.js';
import { fileError } from '../file-errors.js';
import { findHeader, listOf, unknownHeader } from './csv-header.js';
import { csvRows, type TabHabits } from './csv-rows.js';
import { fileText } from './file-text.js';
import type { Input } from './input-files.js';
import { scan } from './json-extent.js';
import { JsonRows } from './json-rows.js';
import { type Mapping, parseMapping } from './mapping.js';
import type { BadRow, Row } from './row.js';
import { TextCursor } from './text-cursor.js';

export interface ReadingOptions {
  encoding: string | undefined;
  rowLimit: number;
  mapping?: Mapping;
  habits?: TabHabits;
}

const START = 64 * 1024;
/** Not every bracket starts JSON: a title above a CSV header may have one too. */
const STARTS_AS_JSON = /^\s*(\{|\[\s*([[\]{]|$))/;
const HAS_JSON_LINE = /^[^\w"]{0,8}\{\s{0,80}"/m;
const SQL_DUMP = /^(COPY .* FROM stdin;|INSERT INTO |-- (PostgreSQL|MySQL|MariaDB) .*dump)/;

/** The rows of a file in any format, which is told from its content. Throws if the file as a whole is unusable. */
export async function* fileRows(file: Input, options: ReadingOptions): AsyncGenerator<Row | BadRow> {
  const { encoding, rowLimit, mapping = parseMapping({}), habits } = options;
  const text = fileText(file.bytes(), encoding);
  try {
    const cursor = new TextCursor(text, rowLimit);
    await cursor.need(START);
    const start = cursor.text.slice(0, START);
    if (SQL_DUMP.test(start.replace(/^(--)?\s+/, ''))) {
      throw badInput('The file is an SQL dump. Restore it and use COPY ... CSV HEADER.');
    }
    const isJson = (STARTS_AS_JSON.test(start) && !startsWithJsonCell(start)) || start.trim() === '';
    const header = isJson ? undefined : findHeader(start, mapping);
    if (!isJson && !header) checkForJsonLines(start);
    yield* header ? csvRows(cursor, header, habits) : new JsonRows(cursor, mapping);
    if (cursor.cutOff) yield { line: cursor.line, problem: cursor.cutOff };
  } catch (error) {
    if (error instanceof AuditlineError) throw new AuditlineError(error.code, `${file.name}: ${error.message}`);
    throw fileError(error, `read ${file.name}`);
  } finally {
    await text.return(undefined);
  }
}

/** Throws unless JSON follows whatever the file starts with, such as a title. */
function checkForJsonLines(start: string): void {
  const at = start.search(HAS_JSON_LINE);
  if (at >= 0 && !startsWithJsonCell(start.slice(at))) return;
  const names = unknownHeader(at < 0 ? start : start.slice(0, at));
  throw badInput(
    `The file is neither JSON nor CSV with a header that names the columns "action" and "created". ${remedyFor(names)}`,
  );
}

/** Whether the first line is an object followed by other cells, as in a dump without quotes. */
function startsWithJsonCell(text: string): boolean {
  const line = text.trimStart().split(/[\r\n]/, 1)[0] ?? '';
  const { end } = line.startsWith('{') ? scan(line, line.length) : { end: undefined };
  return typeof end === 'number' && /^ *[\t;|,]\s*[^\s{[]/.test(line.slice(end));
}

function remedyFor(names: string[] | undefined): string {
  return names
    ? `Say which of ${listOf(names)} they are with --map action=COLUMN --map created=COLUMN.`
    : 'If it is a table without a header, as COPY writes by default, dump it with COPY ... CSV HEADER.';
}
