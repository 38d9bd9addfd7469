// PostgreSQL's text format for COPY has tabs between cells, no quotes, \N for null and these escapes.
const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\\': '\\' };
const ESCAPE = /\\([bfnrtv\\])/g;

export function unescapeCopyText(cell: string): string {
  return cell.replace(ESCAPE, (_, letter: string) => ESCAPES[letter] ?? letter);
}

/** `CORP\tom` and `C:\temp` say nothing either way. */
const WINDOWS_NAME = /^[A-Z][A-Z\d-]{1,14}\\[a-z][\w.$-]*$|\b[A-Za-z]:\\[a-z]/;

export type Sign = 'null' | 'escape' | 'quotes' | 'text';

/** What a cell says about its file, if anything. Only plain text has a backslash that COPY would not write. */
export function signIn(cell: string): Sign | undefined {
  if (cell === '\\N') return 'null';
  if (cell.replace(ESCAPE, '').includes('\\')) return 'text';
  if (cell.startsWith('"') && cell.endsWith('"')) return 'quotes';
  return cell.includes('\\\\') || (cell.includes('\\') && !WINDOWS_NAME.test(cell)) ? 'escape' : undefined;
}
