/** A row of a file, before its columns have a meaning. */
export interface Row {
  line: number;
  /** In characters. */
  length: number;
  names: readonly string[];
  values: readonly unknown[];
  /** Set for CSV: whether the cells are from our own export, and so escaped for a spreadsheet. */
  cells?: 'escaped' | 'plain';
}

export interface BadRow {
  line: number;
  problem: string;
}
