import { AuditlineError, badInput } from '../../foundation/errors.js';
import { fileError } from '../file-errors.js';
import { findHeader } from './csv-header.js';
import { csvRows } from './csv-rows.js';
import { fileText } from './file-text.js';
import type { InputFile } from './input-files.js';
import { JsonRows } from './json-rows.js';
import type { BadRow, Row } from './row.js';
import { TextCursor } from './text-cursor.js';

export interface ReadingOptions {
  encoding: string | undefined;
  rowLimit: number;
}

const START = 64 * 1024;
/** Not every bracket starts JSON: a title above a CSV header may have one too. */
const STARTS_AS_JSON = /^\s*(\{|\[\s*([[\]{]|$))/;
const HAS_JSON_LINE = /^\W{0,8}\{\s{0,80}"/m;

/** The rows of a file in any format, which is told from its content. Throws if the file as a whole is unusable. */
export async function* fileRows(file: InputFile, { encoding, rowLimit }: ReadingOptions): AsyncGenerator<Row | BadRow> {
  const text = fileText(file.bytes(), encoding);
  try {
    const cursor = new TextCursor(text, rowLimit);
    await cursor.need(START);
    const start = cursor.text.slice(0, START);
    const isJson = STARTS_AS_JSON.test(start) || start.trim() === '';
    const header = isJson ? undefined : findHeader(start);
    if (!isJson && !header && !HAS_JSON_LINE.test(start)) {
      throw badInput('The file is neither JSON nor CSV with a header that names the columns "action" and "created".');
    }
    yield* header ? csvRows(cursor, header) : new JsonRows(cursor);
    if (cursor.cutOff) yield { line: cursor.line, problem: cursor.cutOff };
  } catch (error) {
    if (error instanceof AuditlineError) throw new AuditlineError(error.code, `${file.name}: ${error.message}`);
    throw fileError(error, `read ${file.name}`);
  } finally {
    await text.return(undefined);
  }
}
