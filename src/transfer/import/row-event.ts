import { badInput, quote } from '../../foundation/errors.js';
import { textOf } from '../../ingest/fields.js';
import { isGiven } from '../../ingest/intake.js';
import { parseJson } from '../../ingest/json-text.js';
import { unescapeCell } from '../spreadsheet-text.js';
import { type Field, fieldOf } from './columns.js';
import type { Row } from './row.js';
import type { TimeReader } from './row-times.js';

/** The fields that a row gives a value, as the file has them. */
export type Fields = Partial<Record<Field, unknown>>;

const IDS = new Set<Field>(['id', 'platformId', 'projectId', 'userId', 'resourceId']);
/** People's own words, in which spaces and "NULL" may be meant. */
const PROSE = new Set<Field>(['description', 'projectDisplayName', 'userName', 'userAgent', 'resourceName']);
const ROUNDED_BY_EXCEL = /^\d(?:[.,]\d+)?E\+\d\d+$/;
/** How other exporters keep Excel from taking text for a number. */
const TEXT_FORMULA = /^="([^"]*)"$/;

/** The line that holds the place of a purged event in an export. */
export function isPurgedStub({ names, values }: Row): boolean {
  return values[names.indexOf('purged')] === true && !names.includes('action');
}

/** Names go to `onUnknown` if they have a value that no field takes. */
export function fieldsOf({ names, values, cells }: Row, onUnknown?: (name: string) => void): Fields {
  const fields: Fields = {};
  for (const [index, name] of names.entries()) {
    const field = fieldOf(name);
    const given = values[index];
    // Empty text is a payload like any other, though an empty cell is not.
    if (!isGiven(given) && (cells || field !== 'data')) continue;
    if (field === 'unknown') onUnknown?.(name);
    if (field === 'unknown' || field === 'bookkeeping') continue;
    const value = cells ? readCell(String(given), field, cells) : given;
    if (value === null) continue;
    if (field in fields && fields[field] !== value) {
      throw badInput(`${field} is given twice, the second time as ${quote(name)}. Remove one of the columns.`);
    }
    fields[field] = value;
  }
  return fields;
}

function readCell(cell: string, field: Field, kind: NonNullable<Row['cells']>): string | null {
  const trimmed = cell.trim();
  if (IDS.has(field) && ROUNDED_BY_EXCEL.test(kind === 'escaped' ? cell : trimmed)) {
    throw badInput(
      `${field}: ${quote(trimmed)} is a number that a spreadsheet has rounded. Import the original file, or load the column as text before saving.`,
    );
  }
  if (kind === 'escaped') return field === 'status' ? trimmed : unescapeCell(cell);
  if (cell === '\\N') return null;
  if (PROSE.has(field)) return cell;
  return trimmed === '' || trimmed === 'NULL' ? null : trimmed.replace(TEXT_FORMULA, '$1');
}

/** The platform or organisation that the row had where it came from. */
export function sourcePlatformOf(fields: Fields): string | null {
  return textOf(fields.platformId, 'platformId');
}

/** What the recorder takes. It names no platform, so it goes to the caller's. */
export function eventOf({ platformId: _, ...event }: Fields, { cells }: Row, readTime: TimeReader): Fields {
  // Stamping history with the time of its import would falsify it.
  if (event.created === undefined) throw badInput('created is required: an imported event keeps its own time.');
  event.created = readTime(event.created);
  if (cells && typeof event.data === 'string') {
    try {
      event.data = parseJson(event.data);
    } catch {
      throw badInput('data is not valid JSON. If the file went through a spreadsheet, import the original.');
    }
  }
  return event;
}
