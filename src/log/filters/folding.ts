// Text without case or accents, and its words: in memory, and in SQL whatever the database's locale.
// The search index stores the results, so a change needs a migration that has it rebuilt.
import type { Parameters } from '../../db/sql.js';

const NOT_ASCII = /[\u0080-\uffff]/;
const ACCENTS = '[\\u0300-\\u036f]';
const UNACCENTED: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ı: 'i', ς: 'σ' };
/** Normalising takes time in the square of a run of combining marks, so it is done in pieces. */
const PIECE = '.{1,255}';
const SPACES = '\\t-\\r \\u00a0\\u1680\\u2000-\\u200b\\u2028\\u2029\\u202f\\u205f\\u3000\\ufeff';
/** Each is a token by itself: punctuation, symbols, emoji, and the scripts that put no spaces between words. */
const SINGLES = [
  '\\u0001-\\u0008\\u000e-\\u001f!-/:-@\\[-`{-\\u009f\\u00a1-\\u00bf\\u00d7\\u00f7\\u060c\\u061b\\u061f\\u06d4\\u0964\\u0965',
  '\\u0e00-\\u0eff\\u1000-\\u109f\\u1780-\\u17ff\\u200c-\\u2027\\u202a-\\u202e\\u2030-\\u205e\\u2060-\\u2bff',
  '\\u2e00-\\u2fff\\u3001-\\u9fff\\ufe00-\\ufe0f\\ufffd\u{1f000}-\u{3ffff}',
].join('');

const ACCENT = new RegExp(ACCENTS, 'g');
const UNDECOMPOSED = new RegExp(`[${Object.keys(UNACCENTED).join('')}]`, 'g');
const PIECES = new RegExp(PIECE, 'gsu');
const TOKENS = new RegExp(`[^${SPACES}${SINGLES}]+|[${SINGLES}]`, 'gu');

/** For text that is already normalised. */
export function dropCaseAndAccents(text: string): string {
  return text
    .toLowerCase()
    .replace(ACCENT, '')
    .replace(UNDECOMPOSED, (letter) => UNACCENTED[letter] ?? letter);
}

export function foldLetters(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  return dropCaseAndAccents(text.replace(PIECES, (piece) => piece.normalize('NFKD')));
}

/** The words of a folded text, and the signs between them. */
export function tokensOf(folded: string): string[] {
  return folded.match(TOKENS) ?? [];
}

/** Whether a token is more than one of ASCII's signs, which nearly every text has. */
export function isWord(token: string): boolean {
  return token.length > 1 || /[\da-z\u0080-\uffff]/.test(token);
}

/** With a space around each token, one text holds another's tokens in a row exactly if it holds its spaced form. */
export function spaced(folded: string): string {
  return ` ${tokensOf(folded).join(' ')} `;
}

export function spacedSql(folded: string, parameters: Parameters): string {
  const [singles, spaces] = [`[${SINGLES}]`, `[${SPACES}]+`].map((pattern) => parameters.add(pattern, 'text'));
  return `regexp_replace(' ' || regexp_replace(${folded}, ${singles}, E' \\\\& ', 'g') || ' ', ${spaces}, ' ', 'g')`;
}

export function isAsciiSql(text: string): string {
  return `octet_length(${text}) = length(${text})`;
}

/**
 * Equal to `foldLetters` as far as a comparison with `needle` can tell. Beyond ASCII, only the locale could say what
 * lower case is, so the capitals of the needle's own letters are named instead.
 */
export function foldSql(text: string, needle: string, parameters: Parameters): string {
  const small = new Map([['ẞ', 'ß']]);
  for (const letter of [...needle, ...Object.keys(UNACCENTED)]) {
    const capital = letter.toUpperCase();
    if (NOT_ASCII.test(capital) && capital !== letter && capital.toLowerCase() === letter) small.set(capital, letter);
  }
  const add = (value: string) => parameters.add(value, 'text');
  const normal = `CASE WHEN length(${text}) <= 255 THEN normalize(${text}, NFKD) ELSE (
    SELECT string_agg(normalize(piece[1], NFKD), '') FROM regexp_matches(${text}, '${PIECE}', 'g') piece) END`;
  const lower = `translate(lower(${normal} COLLATE "C"), ${add([...small.keys()].join(''))}, ${add([...small.values()].join(''))})`;
  const plain = Object.entries(UNACCENTED).reduce(
    (inner, [letter, letters]) => `replace(${inner}, '${letter}', '${letters}')`,
    `regexp_replace(${lower}, ${add(ACCENTS)}, '', 'g')`,
  );
  return `CASE WHEN ${isAsciiSql(text)} THEN lower(${text} COLLATE "C") ELSE ${plain} END`;
}
