// A spreadsheet leaves a cell alone if it starts with an apostrophe. Text that has apostrophes of its own in such a
// place gets one more, and no other text changes, so the escaping can be undone exactly.

// Some spreadsheets also obey the full-width forms.
const FORMULA = String.raw`['"\s]*[=+\-@＝＋－＠]`;
// Excel rounds long numbers, drops leading zeros and reads 12e34 as a number.
const ALTERED_NUMBER = String.raw`(?:\d{12,}|0\d+|\d+(?:[.,]\d+)?[eE][+-]?\d+)$`;
// It also rewrites whatever it can take for a decimal, a date, a time, an amount or a truth value, in any locale.
const FIGURES = String.raw`(?!\d{1,3}(?:\.\d{1,3}){3}$|\d{1,11}$)[ ($€£¥]{0,3}[.,]?\d[\d.,:/ -]{0,30}(?:[eE][+-]?\d{1,3}|[aApP][mM]?)?[ %)$€£¥]{0,3}`;
const MONTH = `(?:${'jan(uary) feb(ruary) mar(ch) apr(il) may jun(e) jul(y) aug(ust) sep(t) september oct(ober) nov(ember) dec(ember)'
  .split(' ')
  .map((name) => anyCase(name).replace(/\((.*)\)/, '(?:$1)?'))
  .join('|')})`;
const NAMED_DATE = String.raw`\d{1,4}[-/. ]{0,2}${MONTH}(?:[-/., ]{0,2}\d{1,4})?|${MONTH}[-/. ]{0,2}\d{1,4}(?:[-/, ]{1,2}\d{2,4})?`;
const REWRITTEN = `(?:${FIGURES}|${NAMED_DATE}|${anyCase('true|false')})$`;
const FIRST_RISKS = String.raw`${FORMULA}|'*(?:[\t\r\n]|${ALTERED_NUMBER})`;
const AT_RISK = `${FIRST_RISKS}|'*${REWRITTEN}`;

function anyCase(pattern: string): string {
  return pattern.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
}

// Where the list separator is a semicolon, Excel starts a new cell after each one, even between quotes.
const PLACE_AT_RISK = new RegExp(`^(?=${AT_RISK})|(?<=;)(?=${FORMULA})`, 'g');
const ESCAPE = new RegExp(`^'(?=${AT_RISK})|(?<=;)'(?=${FORMULA})`, 'g');
const ESCAPE_IN_FORMAT_1 = new RegExp(`^'(?=${FIRST_RISKS})|(?<=;)'(?=${FORMULA})`, 'g');
const SEMICOLON_AT_RISK = new RegExp(`;(?=${FORMULA})`, 'g');

export function escapeCell(text: string): string {
  return text.replace(PLACE_AT_RISK, "'");
}

export function unescapeCell(cell: string): string {
  return cell.includes("'") ? cell.replace(ESCAPE, '') : cell;
}

/** What the first release made of a cell. Only for recognising what it stored. */
export function unescapeCellInFormat1(cell: string): string {
  return cell.replace(ESCAPE_IN_FORMAT_1, '');
}

/** JSON has an escape of its own for a semicolon, so an object's cell is valid JSON of the same value as it stands. */
export function jsonCell(value: unknown): string {
  return escapeCell(JSON.stringify(value).replace(SEMICOLON_AT_RISK, '\\u003b'));
}
