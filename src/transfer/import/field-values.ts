import { AuditlineError, badInput, quote } from '../../foundation/errors.js';
import { isGiven, textOf } from '../../ingest/fields.js';
import { parseJson } from '../../ingest/json-text.js';
import type { Columns, Found } from './columns.js';
import { FIELDS, type Field, type FieldRule, plainName } from './fields.js';
import { type Mapping, ranksOf } from './mapping.js';
import { type Path, parsePath, unpacked } from './paths.js';
import type { TimeReader } from './row-times.js';

export interface FieldOptions {
  mapping: Mapping;
  readTime: TimeReader;
  /** For a sender that will not try again: a field's own name wins, what is in doubt fills no field, and no time is required. */
  lenient?: boolean;
}

export interface Choice {
  /** Null if the row has a place for the field, and nothing in it. */
  value: unknown;
  from: Found[];
  empty: Found[];
}

const ROUNDED_BY_EXCEL = /^\d(?:[.,]\d+)?E\+\d\d+$/;
/** How other exporters keep Excel from taking text for a number. */
const TEXT_FORMULA = /^="([^"]*)"$/;
const CLOCK_ALONE = /^\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(Z|UTC|GMT)?([+-][\d:]+)?\s*$/i;
const TIME = parsePath('time');
const PERSON = new Set<Field>(['userId', 'userEmail', 'userName']);
const paths = (list: string) => list.split(' ').map(parsePath);
const SAME_PERSON = [
  [paths('actorId actor.id'), paths('userId')],
  [paths('actor'), paths('user')],
  [paths('actorEmail actor.email'), paths('userEmail')],
] as const;

export function readFields(columns: Columns, options: FieldOptions): Map<Field, Choice> {
  const choices = new Map<Field, Choice>();
  const userIsOther = !options.lenient && namesTwoPeople(columns, options.mapping);
  for (const [field, rule] of FIELDS) {
    const skipsUser = userIsOther && PERSON.has(field) && !options.mapping.paths.has(field);
    try {
      choices.set(field, choose(columns, field, rule, options, skipsUser));
    } catch (error) {
      if (!options.lenient || !(error instanceof AuditlineError)) throw error;
    }
  }
  if (options.lenient) return choices;
  if (choices.get('action')?.value === null) throw badInput('action is required and must not be blank.');
  // Stamping history with the time of its import would falsify it.
  if (choices.get('created')?.value === null)
    throw badInput('created is required: an imported event keeps its own time.');
  return choices;
}

/** The platform or organisation that the row had where it came from. */
export function sourcePlatformOf(columns: Columns, options: FieldOptions): string | null {
  return textOf(choose(columns, 'platformId', { kind: 'id', decisive: true }, options, false).value, 'platformId');
}

/** Beside an actor, a different user is the one who was acted on. */
function namesTwoPeople(columns: Columns, mapping: Mapping): boolean {
  const first = (candidates: readonly Path[]) =>
    candidates.flatMap((path) => columns.find(path)).find(({ value }) => isGiven(value) && typeof value !== 'object');
  return SAME_PERSON.some(([actors, users], at) => {
    const user = first(users);
    const actor = user && first((at === 0 && mapping.paths.get('userId')) || actors);
    return user && actor && String(user.value).trim() !== String(actor.value).trim();
  });
}

function choose(columns: Columns, field: Field, rule: FieldRule, options: FieldOptions, skipsUser: boolean): Choice {
  const isMapped = options.mapping.paths.has(field);
  const choice: Choice = { value: null, from: [], empty: [] };
  const timeOfDay = field === 'created' ? columns.find(TIME).find(({ value }) => isClock(value)) : undefined;
  for (const rank of ranksOf(field, options.mapping)) {
    for (const path of rank) {
      for (const found of columns.find(path)) {
        if (skipsUser && plainName(found.column.name).startsWith('user')) continue;
        let value = usableValue(found, columns, field, rule, isMapped);
        if (value === undefined) continue;
        if (value === null) {
          choice.empty.push(found);
          continue;
        }
        if (field === 'created') {
          if (isClock(value) && choice.value !== null) continue;
          const clock = lacksClock(value) ? timeOfDay : undefined;
          value = options.readTime(clock ? `${value} ${clock.value}` : value);
          if (clock) choice.from.push(clock);
        }
        if (choice.value === null) choice.value = value;
        if (isSame(choice.value, value)) choice.from.push(found);
        else if (rule.decisive && !isMapped && !(options.lenient && choice.from[0]?.column.name === field)) {
          throw badInput(
            `${field} is given twice, the second time as ${quote(found.column.name)}. Choose one with --map ${field}=COLUMN.`,
          );
        }
      }
    }
    // Where the usual column for the time is empty, a lesser one may well mean another time.
    if (choice.value !== null || (field === 'created' && !isMapped && choice.empty.length > 0)) break;
  }
  return choice;
}

function isSame(first: unknown, second: unknown): boolean {
  if (first instanceof Date && second instanceof Date) return first.getTime() === second.getTime();
  return first === second || (typeof first !== 'object' && typeof second !== 'object' && `${first}` === `${second}`);
}

/** Some files have the day in one column and the time of day in another. */
function lacksClock(day: unknown): boolean {
  return typeof day === 'string' && !/:|^\d+([.,]\d+)?$/.test(day);
}

function isClock(value: unknown): boolean {
  return typeof value === 'string' && value.length < 64 && CLOCK_ALONE.test(value);
}

/** Null if there is none, and undefined if it is of no use to the field. */
function usableValue(found: Found, { cells }: Columns, field: Field, { kind }: FieldRule, isMapped: boolean): unknown {
  const isCell = cells !== undefined && found.whole;
  let { value } = found;
  if (
    isCell &&
    kind === 'id' &&
    ROUNDED_BY_EXCEL.test(cells === 'escaped' ? found.column.cell : found.column.cell.trim())
  ) {
    throw badInput(
      `${field}: ${quote(found.column.cell.trim())} is a number that a spreadsheet has rounded. Import the original file, or load the column as text before saving.`,
    );
  }
  if (isCell && typeof value === 'string') value = readCell(value, field, kind, cells === 'escaped');
  // Empty text is a payload like any other, though an empty cell is not.
  if (kind === 'json') return value;
  if (kind === 'shaped') return isGiven(value) ? unpacked(value) : null;
  if (isCell && cells !== 'escaped' && (isMapped || plainName(found.column.name) === 'actor')) value = unpacked(value);
  if (isMapped && Array.isArray(value) && value.length <= 1) value = value[0];
  if (!isGiven(value)) return null;
  if (typeof value === 'string' || typeof value === 'number') return value;
  if (!isMapped && field !== 'action' && field !== 'created') return undefined;
  const remedy = Array.isArray(value) ? `${found.path.text}[0]` : `${found.path.text}.KEY`;
  throw badInput(`${field} must be text, not ${quote(value)}. Name a part of it, as in --map ${field}=${remedy}.`);
}

function readCell(cell: string, field: Field, kind: FieldRule['kind'], isOurs: boolean): unknown {
  if (kind === 'prose') return cell;
  const trimmed = cell.trim();
  if (!isOurs && (trimmed === '' || trimmed === 'NULL')) return null;
  const text = isOurs ? cell : trimmed.replace(TEXT_FORMULA, '$1');
  if (kind !== 'json') return text;
  try {
    return parseJson(text);
  } catch {
    if (!isOurs && !/^["[{]/.test(text)) return text;
    throw badInput(`${field} is not valid JSON. If the file went through a spreadsheet, import the original.`);
  }
}
