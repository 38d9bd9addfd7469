import { parse } from 'csv-parse/sync';
import { badInput } from '../../foundation/errors.js';
import { fieldOf } from './columns.js';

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

/** The first line that names an action column among others. Its separator is the file's. */
export function findHeader(start: string): CsvHeader | undefined {
  const declared = /^"?sep=(.)"?\s*$/im.exec(start.slice(0, 16))?.[1];
  let length = 0;
  for (const line of start.match(/[^\r\n]*(?:\r\n?|\n|$)/g)?.slice(0, LINES_SEARCHED) ?? []) {
    length += line.length;
    for (const delimiter of declared ? [declared] : DELIMITERS) {
      const names = cellsOf(line, delimiter);
      const fields = names.map(fieldOf);
      if (names.length < 2 || !fields.includes('action')) continue;
      if (!fields.includes('created')) throw badInput('The header has no column for the time. Name it "created".');
      return { length, names, delimiter, padded: line.includes(`${delimiter} `) || line.includes(` ${delimiter}`) };
    }
  }
  return undefined;
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, trim: true })[0] ?? [];
  } catch {
    return [];
  }
}
