import { AuditlineError, badInput, quote } from '../../foundation/errors.js';
import { sourceOf } from './columns.js';
import type { DerivedIds } from './derived-ids.js';
import type { InputFile } from './input-files.js';
import { withKeptDetails } from './kept-details.js';
import type { BadRow, Row } from './row.js';
import { eventOf, fieldsOf, isPurgedStub, sourcePlatformOf } from './row-event.js';
import type { TimeReader } from './row-times.js';

export interface PlatformChoice {
  /** Takes only the rows that this platform or organisation had in the source. */
  sourcePlatform?: string;
  /** Takes the rows of all of them. */
  mergePlatforms?: boolean;
}

const NAMES_SHOWN = 20;

/** What a first reading finds out. Nothing can be taken back out of a log, so it ends before anything is stored. */
export class Survey {
  rows = 0;
  readonly sources = new Set<string>();
  /** Columns with values that no field of an event takes. */
  readonly ignoredColumns = new Set<string>();
  readonly #platforms = new Set<string>();
  #chosenRows = 0;
  #file: InputFile | undefined;

  constructor(
    private readonly choice: PlatformChoice,
    private readonly ids: DerivedIds,
    private readonly readTime: TimeReader,
  ) {}

  add(row: Row | BadRow, file: InputFile): void {
    this.rows++;
    if ('problem' in row || isPurgedStub(row)) return;
    if (file !== this.#file) this.sources.add(sourceOf(row.names) ?? 'another system');
    this.#file = file;
    try {
      const fields = fieldsOf(withKeptDetails(row), (name) => remember(this.ignoredColumns, name));
      const platform = sourcePlatformOf(fields);
      if (platform !== null) remember(this.#platforms, platform);
      if (!isChosen(platform, this.choice)) return;
      this.#chosenRows++;
      if (fields.id === undefined) this.ids.expect(eventOf(fields, row, this.readTime));
    } catch (error) {
      // The second reading reports it.
      if (!(error instanceof AuditlineError)) throw error;
    }
  }

  /** Throws unless it is clear whose events to import. */
  checkPlatforms(): void {
    const { sourcePlatform, mergePlatforms } = this.choice;
    const more = this.#platforms.size === NAMES_SHOWN ? ', …' : '';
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

export function isChosen(platform: string | null, { sourcePlatform }: PlatformChoice): boolean {
  return sourcePlatform === undefined || platform === sourcePlatform;
}

function remember(names: Set<string>, name: string): void {
  if (names.size < NAMES_SHOWN) names.add(name.slice(0, 255));
}
