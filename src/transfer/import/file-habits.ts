import { badInput } from '../../foundation/errors.js';
import { type Sign, signIn } from './copy-text.js';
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
  /** The first line with each. */
  readonly #signs = new Map<Sign, number>();

  constructor(private readonly options: HabitOptions) {
    this.readTime = createTimeReader(options, this.#orders);
    this.isCopyText = options.backslashes === 'copy';
  }

  notice(line: number, text: string): void {
    if (this.options.backslashes || !/[\\"]/.test(text)) return;
    for (const cell of text.replace(/\r?\n$|\r$/, '').split('\t')) {
      const sign = signIn(cell);
      if (sign && !this.#signs.has(sign)) this.#signs.set(sign, line);
    }
  }

  /** After the first reading. Returns whether the rows read differently from here on. */
  settle(file: string): boolean {
    this.dateOrders = this.#orders.settle();
    const signs = this.#signs;
    const line = signs.get('escape') ?? signs.get('null');
    if (line === undefined || signs.has('text')) return this.dateOrders.length > 0;
    if (!signs.has('null') || signs.has('quotes')) {
      throw badInput(
        `${file}: Line ${line} has a backslash that may be an escape, such as \\n for a line break. Give --backslashes copy if the file is in the text format of PostgreSQL's COPY, which quotes no cells, and --backslashes text if not.`,
      );
    }
    this.isCopyText = true;
    return true;
  }
}
