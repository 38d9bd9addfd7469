// PostgreSQL's text format for COPY has tabs between cells, no quotes, \N for null and these escapes.
const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\\': '\\' };
const ESCAPE = /\\([bfnrtv\\])/g;

export function unescapeCopyText(cell: string): string {
  return cell.replace(ESCAPE, (_, letter: string) => ESCAPES[letter] ?? letter);
}

/** What a cell with a backslash says about its file. Only plain text has a backslash that COPY would not write. */
export function backslashIn(cell: string): 'null' | 'escape' | 'text' {
  if (cell === '\\N') return 'null';
  return cell.replace(ESCAPE, '').includes('\\') ? 'text' : 'escape';
}
