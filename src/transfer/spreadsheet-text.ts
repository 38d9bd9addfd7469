// A spreadsheet leaves a cell alone if it starts with an apostrophe. Text that has apostrophes of its own in such a
// place gets one more, and no other text changes, so the escaping can be undone exactly.

// Some spreadsheets also obey the full-width forms.
const FORMULA = String.raw`['"\s]*[=+\-@＝＋－＠]`;
// Excel rounds long numbers, drops leading zeros and reads 12e34 as a number.
const ALTERED_NUMBER = String.raw`(?:\d{12,}|0\d+|\d+(?:[.,]\d+)?[eE][+-]?\d+)$`;
const AT_RISK = String.raw`${FORMULA}|'*(?:[\t\r\n]|${ALTERED_NUMBER})`;

// Where the list separator is a semicolon, Excel starts a new cell after each one, even between quotes.
const PLACE_AT_RISK = new RegExp(`^(?=${AT_RISK})|(?<=;)(?=${FORMULA})`, 'g');
const ESCAPE = new RegExp(`^'(?=${AT_RISK})|(?<=;)'(?=${FORMULA})`, 'g');
const SEMICOLON_AT_RISK = new RegExp(`;(?=${FORMULA})`, 'g');

export function escapeCell(text: string): string {
  return text.replace(PLACE_AT_RISK, "'");
}

export function unescapeCell(cell: string): string {
  return cell.includes("'") ? cell.replace(ESCAPE, '') : cell;
}

/** JSON has an escape of its own for a semicolon, so an object's cell is valid JSON of the same value as it stands. */
export function jsonCell(value: unknown): string {
  return escapeCell(JSON.stringify(value).replace(SEMICOLON_AT_RISK, '\\u003b'));
}
