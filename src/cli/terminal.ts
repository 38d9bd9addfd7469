import { InvalidArgumentError } from 'commander';
import { unicodeEscape } from '../catalog/text.js';

/** Names come from users, and a terminal would obey the control characters in them. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, unicodeEscape);
}

const WIDE = /[\p{sc=Han}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u30ff\uff01-\uff60]/gu;

/** About how many columns a terminal gives the text. */
export function widthOf(text: string): number {
  return [...text.replace(/[\p{Mn}\p{Cf}]/gu, '').replace(WIDE, '  ')].length;
}

type Cell = string | number | boolean | Date | string[] | null;

export function printRows(rows: Record<string, Cell>[], { json }: { json?: boolean }): void {
  if (json) {
    console.log(JSON.stringify(rows, null, 2));
    return;
  }
  const show = (cell: Cell) => printable(cell instanceof Date ? cell.toISOString() : String(cell ?? '-'));
  const header = Object.keys(rows[0] ?? { '(none)': null });
  const lines = [header, ...rows.map((row) => Object.values(row).map(show))];
  const widths = header.map((_, column) =>
    lines.reduce((width, line) => Math.max(width, line[column]?.length ?? 0), 0),
  );
  for (const line of lines)
    console.log(
      line
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}
