import { badInput } from '../../foundation/errors.js';
import { backslashIn } from './copy-text.js';
import type { Row } from './row.js';
import { createTimeReader, type DateOrder, DateOrders, type TimeOptions, type TimeReader } from './row-times.js';

export interface HabitOptions extends TimeOptions {
  /** What a backslash is in a file with tabs: an escape of COPY's text format, or text. */
  backslashes?: 'copy' | 'text';
}

/** What only the whole of a file can tell: the order of its dates, and whether its backslashes are escapes. */
export class FileHabits {
  readonly readTime: TimeReader;
  isCopyText: boolean;
  dateOrders: DateOrder[] = [];
  readonly #orders = new DateOrders();
  /** The first line with each kind of backslash. */
  readonly #backslashes = new Map<ReturnType<typeof backslashIn>, number>();

  constructor(private readonly options: HabitOptions) {
    this.readTime = createTimeReader(options, this.#orders);
    this.isCopyText = options.backslashes === 'copy';
  }

  notice({ line, tabbed, cells, values }: Row): void {
    if (!tabbed || cells !== 'plain' || this.options.backslashes) return;
    for (const cell of values) {
      const kind = String(cell).includes('\\') && backslashIn(String(cell));
      if (kind && !this.#backslashes.has(kind)) this.#backslashes.set(kind, line);
    }
  }

  /** After the first reading. Returns whether the rows read differently from here on. */
  settle(file: string): boolean {
    this.dateOrders = this.#orders.settle();
    const seen = this.#backslashes;
    if (seen.size === 0 || seen.has('text')) return this.dateOrders.length > 0;
    if (!seen.has('null')) {
      throw badInput(
        `${file}: Line ${seen.get('escape')} has a backslash that may be an escape, such as \\n for a line break. Give --backslashes copy if PostgreSQL's COPY wrote the file, and --backslashes text if not.`,
      );
    }
    this.isCopyText = true;
    return true;
  }
}
