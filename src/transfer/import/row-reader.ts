import { badInput } from '../../foundation/errors.js';
import type { Intake } from '../../ingest/intake.js';
import type { Columns } from './columns.js';
import { DerivedIds, digestOfRow } from './derived-ids.js';
import { sourcePlatformOf } from './field-values.js';
import type { Fields } from './fields.js';
import { digestInFormat1, eventInFormat1 } from './format-1-event.js';
import type { InputFile } from './input-files.js';
import type { Mapping } from './mapping.js';
import type { Row } from './row.js';
import { type Reading, readEvent } from './row-event.js';

export interface Candidate {
  event: Fields;
  /** What the first release would have stored for the row, if the log can hold that. */
  inFormat1: Fields | undefined;
  /** Whether that lacks something. */
  wasReduced: boolean;
}

interface RowReaderOptions {
  intake: Intake;
  mapping: Mapping;
  rowKey: Buffer;
  keepsPlatform: boolean | undefined;
  inferEnvelope: boolean;
  /** Whether to work out the ids that the first release gave to rows without one. */
  seeksFormat1Ids: boolean;
  storeAgain: boolean | undefined;
}

/** Makes events of rows. It has to be shown all of them with `expect` before it can give ids to those without. */
export class RowReader {
  readonly #ids = new DerivedIds();
  readonly #format1Ids = new DerivedIds();

  constructor(private readonly options: RowReaderOptions) {}

  platformOf(columns: Columns, { habits }: InputFile): string | null {
    return sourcePlatformOf(columns, { mapping: this.options.mapping, readTime: habits.readTime });
  }

  expect(row: Row, columns: Columns, file: InputFile): Reading {
    const { intake, rowKey, seeksFormat1Ids } = this.options;
    const reading = this.#read(row, columns, file);
    if (reading.event.id === undefined) this.#ids.expect(digestOfRow(rowKey, columns, reading));
    const earlier = seeksFormat1Ids ? eventInFormat1(row, file.habits.readTime) : undefined;
    if (earlier && earlier.id === undefined) this.#format1Ids.expect(digestInFormat1(intake, earlier));
    return reading;
  }

  next(row: Row, columns: Columns, file: InputFile): Candidate {
    const { intake, rowKey, seeksFormat1Ids, storeAgain } = this.options;
    const reading = this.#read(row, columns, file);
    const { event } = reading;
    event.id ??= this.#ids.next(digestOfRow(rowKey, columns, reading));
    const earlier = eventInFormat1(row, file.habits.readTime);
    if (!earlier) return { event, inFormat1: undefined, wasReduced: false };
    const wasReduced =
      reading.kept.length > 0 || Object.keys(event).some((name) => name !== 'id' && !(name in earlier));
    if (earlier.id === undefined && seeksFormat1Ids) {
      const id = this.#format1Ids.next(digestInFormat1(intake, earlier));
      if (!(storeAgain && wasReduced)) earlier.id = id;
    }
    return { event, inFormat1: earlier.id === undefined ? undefined : earlier, wasReduced };
  }

  #read(row: Row, columns: Columns, { habits }: InputFile): Reading {
    const { mapping, keepsPlatform, inferEnvelope } = this.options;
    const reading = readEvent(columns, { mapping, keepsPlatform, inferEnvelope, readTime: habits.readTime });
    const { doubt } = reading;
    // The first release stored such a row whatever its other columns said, and scripts rely on that.
    if (doubt && (doubt.isOfStatus || !eventInFormat1(row, habits.readTime))) {
      throw badInput(
        `${doubt.what} is not a known outcome. Say what it means with --status-word WORD=success, failure or pending, or name another column with --map status=COLUMN (or none with --map status=).`,
      );
    }
    return reading;
  }
}
