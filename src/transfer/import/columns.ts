import { unescapeCell } from '../spreadsheet-text.js';
import { unescapeCopyText } from './copy-text.js';
import { plainName } from './fields.js';
import { follow, type Path } from './paths.js';
import type { Row } from './row.js';

export interface Column {
  name: string;
  /** Null for an empty cell. */
  value: unknown;
  /** The cell as the file has it. Empty in JSON. */
  cell: string;
}

export interface Found {
  path: Path;
  column: Column;
  value: unknown;
  /** Whether the value is all that the column holds. */
  whole: boolean;
}

/** A row's values without the file's escapes, to be looked up by any spelling of their names. */
export class Columns {
  readonly all: Column[];
  readonly cells: Row['cells'];
  readonly #byName = new Map<string, Column[]>();

  constructor({ names, values, cells }: Pick<Row, 'names' | 'values' | 'cells'>) {
    this.cells = cells;
    this.all = names.map((name, at) => {
      if (!cells) return { name, value: values[at], cell: '' };
      const cell = String(values[at] ?? '');
      return { name: name || `column ${at + 1}`, value: textOfCell(cell, cells), cell };
    });
    for (const column of this.all) {
      const plain = plainName(column.name);
      if (!this.#byName.get(plain)?.push(column)) this.#byName.set(plain, [column]);
    }
  }

  has(plain: string): boolean {
    return this.#byName.has(plain);
  }

  /** Usually one or none. A column that is spelt exactly as the path comes first. */
  find(path: Path): Found[] {
    const found: Found[] = [];
    for (const { name, plain, rest } of path.starts) {
      const columns = this.#byName.get(plain);
      if (!columns) continue;
      const exact: Found[] = [];
      for (const column of columns) {
        const value = follow(column.value, rest);
        if (value === undefined) continue;
        (column.name === name ? exact : found).push({ path, column, value, whole: rest.length === 0 });
      }
      if (exact.length + found.length > 0) return exact.concat(found);
    }
    return found;
  }
}

function textOfCell(cell: string, kind: NonNullable<Row['cells']>): string | null {
  if (cell === '') return null;
  if (kind === 'escaped') return unescapeCell(cell);
  if (cell === '\\N') return null;
  return kind === 'copy' ? unescapeCopyText(cell) : cell;
}
