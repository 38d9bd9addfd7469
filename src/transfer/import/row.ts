/** A row of a file, before its columns have a meaning. */
export interface Row {
  line: number;
  /** In characters. */
  length: number;
  names: readonly string[];
  values: readonly unknown[];
  /** Set for CSV: whether the cells are escaped for a spreadsheet by our own export, or for COPY, or not at all. */
  cells?: 'escaped' | 'copy' | 'plain';
}

export interface BadRow {
  line: number;
  problem: string;
}
