import { parse } from 'csv-parse/sync';
import { badInput, quote } from '../../foundation/errors.js';
import { plainName } from './fields.js';
import { columnsFor, type Mapping } from './mapping.js';

export interface CsvHeader {
  /** The characters up to the first row, with any titles above the header. */
  length: number;
  names: string[];
  delimiter: string;
  /** Whether spaces were put around the separators. */
  padded: boolean;
}

const DELIMITERS = [',', ';', '\t', '|'];
const LINES_SEARCHED = 100;
const NAMES_SHOWN = 60;

/** The first line that names columns for the action and the time. Its separator is the file's. */
export function findHeader(start: string, mapping: Mapping): CsvHeader | undefined {
  const [actions, times] = [columnsFor('action', mapping), columnsFor('created', mapping)];
  let timeless: string[] | undefined;
  for (const header of candidates(start)) {
    const plain = header.names.map(plainName);
    if (!plain.some((name) => actions.has(name))) continue;
    // One column is enough where both are inside it, as JSON.
    if (plain.some((name) => times.has(name))) return header;
    if (plain.length > 1) timeless ??= header.names;
  }
  if (timeless && !/^\s*[[{]/m.test(start)) {
    throw badInput(`The header has no column for the time. Name one of ${listOf(timeless)} with --map created=COLUMN.`);
  }
  return undefined;
}

/** The names in the first line that looks like a header, whatever they mean. */
export function unknownHeader(start: string): string[] | undefined {
  for (const { names } of candidates(start)) {
    if (names.length > 1 && names.every((name) => /^[@\p{L}_][\p{L}\d _.()/-]{0,63}$/u.test(name))) return names;
  }
  return undefined;
}

export function listOf(names: Iterable<string>): string {
  const all = [...names];
  return all.slice(0, NAMES_SHOWN).map(quote).join(', ') + (all.length > NAMES_SHOWN ? ', …' : '');
}

function* candidates(start: string): Generator<CsvHeader> {
  const declared = /^"?sep=(.)"?\s*$/im.exec(start.slice(0, 16))?.[1];
  let length = 0;
  for (const line of start.match(/[^\r\n]*(?:\r\n?|\n|$)/g)?.slice(0, LINES_SEARCHED) ?? []) {
    length += line.length;
    for (const delimiter of declared ? [declared] : DELIMITERS) {
      const padded = line.includes(`${delimiter} `) || line.includes(` ${delimiter}`);
      yield { length, names: cellsOf(line, delimiter), delimiter, padded };
    }
  }
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, trim: true })[0] ?? [];
  } catch {
    return [];
  }
}
