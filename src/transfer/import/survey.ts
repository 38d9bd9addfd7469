import { AuditlineError, badInput, quote } from '../../foundation/errors.js';
import { Columns } from './columns.js';
import { listOf } from './csv-header.js';
import type { InputFile } from './input-files.js';
import { type Mapping, ranksOf, type Target } from './mapping.js';
import type { BadRow, Row } from './row.js';
import { isPurgedStub, type Reading } from './row-event.js';
import type { RowReader } from './row-reader.js';
import { sourceOf } from './sources.js';

export interface PlatformChoice {
  /** Takes only the rows that this platform or organisation had in the source. */
  sourcePlatform?: string;
  /** Takes the rows of all of them. */
  mergePlatforms?: boolean;
}

const PLATFORMS_SHOWN = 20;
const OUTCOMES_SHOWN = 20;
/** Rows can have any number of different names, which would all stay in memory. */
const NAMES_REMEMBERED = 1000;
const REQUIRED = ['action', 'created'] as const;

interface FileNotes {
  names: Set<string>;
  /** The required fields for which no row has had a column. */
  missing: Set<(typeof REQUIRED)[number]>;
  badRows: number;
  firstBadRow?: BadRow;
}

/** What a first reading finds out. Nothing can be taken back out of a log, so it ends before anything is stored. */
export class Survey {
  rows = 0;
  readonly sources = new Set<string>();
  /** For each field, the columns or paths that it was read from. */
  readonly origins = new Map<string, Set<string>>();
  /** The columns that went into `data`. */
  readonly keptColumns = new Set<string>();
  readonly unknownOutcomes = new Set<string>();
  readonly #platforms = new Set<string>();
  readonly #files = new Map<InputFile, FileNotes>();
  /** The mapped fields for which no row has had a column. */
  readonly #unmatched: Set<Target>;
  #chosenRows = 0;

  constructor(
    private readonly choice: PlatformChoice,
    private readonly mapping: Mapping,
    readonly reader: RowReader,
  ) {
    this.#unmatched = new Set([...mapping.paths.keys()].filter((target) => !mapping.optional.has(target)));
  }

  add(row: Row | BadRow, file: InputFile): void {
    this.rows++;
    const notes = this.#files.get(file) ?? { names: new Set(), missing: new Set(REQUIRED), badRows: 0 };
    this.#files.set(file, notes);
    if ('problem' in row) {
      notes.badRows++;
      notes.firstBadRow ??= row;
      return;
    }
    if (isPurgedStub(row)) return;
    const columns = new Columns(row);
    this.#noteColumns(columns, notes);
    try {
      const platform = this.reader.platformOf(columns, file);
      if (platform !== null) remember(this.#platforms, platform, PLATFORMS_SHOWN);
      if (!isChosen(platform, this.choice)) return;
      this.#chosenRows++;
      this.#noteReading(this.reader.expect(row, columns, file));
    } catch (error) {
      // The second reading reports it.
      if (!(error instanceof AuditlineError)) throw error;
    }
  }

  #noteColumns(columns: Columns, { names, missing }: FileNotes): void {
    if (names.size === 0) this.sources.add(sourceOf(columns).name);
    const has = (target: Target) =>
      ranksOf(target, this.mapping).some((rank) => rank.some((path) => columns.find(path).length > 0));
    for (const field of missing) if (has(field)) missing.delete(field);
    for (const target of this.#unmatched) if (has(target)) this.#unmatched.delete(target);
    for (const { name } of columns.all) remember(names, name);
  }

  #noteReading({ origins, kept, doubt }: Reading): void {
    if (doubt) remember(this.unknownOutcomes, doubt.what, OUTCOMES_SHOWN);
    for (const { name } of kept) remember(this.keptColumns, name);
    for (const [field, { whole, column, path }] of origins) {
      const places = this.origins.get(field) ?? new Set();
      this.origins.set(field, places);
      remember(places, whole ? column.name : path.text);
    }
  }

  /** Throws unless it is clear how to read the files, and whose events to import. */
  check(): void {
    for (const [file, notes] of this.#files) checkFile(file, notes);
    const [target] = this.#unmatched;
    const names = new Set([...this.#files.values()].flatMap((notes) => [...notes.names]));
    if (target && names.size > 0) {
      const paths = listOf(ranksOf(target, this.mapping).flatMap((rank) => rank.map(({ text }) => text)));
      throw badInput(
        `--map ${target}: no row has ${paths}. Nothing was imported. The columns are ${listOf(names)}. If it may be missing, add --map ${target}= after it.`,
      );
    }
    this.#checkPlatforms();
  }

  #checkPlatforms(): void {
    const { sourcePlatform, mergePlatforms } = this.choice;
    const more = this.#platforms.size === PLATFORMS_SHOWN ? ', …' : '';
    const found = `${[...this.#platforms].map(quote).join(', ') || 'none'}${more}`;
    if (sourcePlatform !== undefined && this.#chosenRows === 0) {
      throw badInput(`--source-platform: no row belongs to ${quote(sourcePlatform)}. The rows name: ${found}.`);
    }
    if (sourcePlatform === undefined && !mergePlatforms && this.#platforms.size > 1) {
      throw badInput(
        `The rows belong to several platforms or organisations: ${found}. Nothing was imported. Choose one with --source-platform ID, or put all of them into this platform with --merge-platforms.`,
      );
    }
  }
}

/** A fault that every row of a file has is told once. */
function checkFile({ name }: InputFile, { names, missing, badRows, firstBadRow }: FileNotes): void {
  if (names.size > 0 && missing.size > 0) {
    const options = [...missing].map((field) => `--map ${field}=COLUMN`).join(' ');
    throw badInput(
      `${name}: No row has a column for ${[...missing].join(' or ')}. Nothing was imported. Choose from ${listOf(names)} with ${options}.`,
    );
  }
  if (names.size === 0 && badRows > 1 && firstBadRow) {
    throw badInput(
      `${name}: No row can be read, so nothing was imported. Line ${firstBadRow.line}: ${firstBadRow.problem}`,
    );
  }
}

export function isChosen(platform: string | null, { sourcePlatform }: PlatformChoice): boolean {
  return sourcePlatform === undefined || platform === sourcePlatform;
}

function remember(names: Set<string>, name: string, limit = NAMES_REMEMBERED): void {
  if (names.size < limit) names.add(name.slice(0, 255));
}
