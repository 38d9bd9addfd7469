import { fileError } from '../transfer/file-errors.js';
import type { FoundEvent } from './event-source.js';
import { printable, widthOf } from './terminal.js';

export type OutputFormat = 'table' | 'ndjson';

const HEADER = ['created', 'status', 'actor', 'action', 'summary'];
/** A longer value is shown whole, but does not push the other rows aside. */
const WIDEST_COLUMN = 40;

/** Writes events to standard output as they come. A table's columns widen as needed. */
export class EventOutput {
  #widths = HEADER.map(() => 0);
  #started = false;

  constructor(private readonly format: OutputFormat) {
    // A failed write is also told to its callback.
    process.stdout.on('error', () => {});
  }

  /** For rows that come one at a time, and so cannot be measured first. */
  leaveRoom(): void {
    this.#widths = HEADER.map((column) => (column === 'actor' || column === 'action' ? 26 : 0));
  }

  /** Waits for a slow reader. Resolves to false once the reader has gone, as `head` does. */
  write(events: FoundEvent[]): Promise<boolean> {
    // Within JSON, what `printable` writes are escapes of the same characters.
    const lines =
      this.format === 'table' ? this.#rows(events) : events.map((event) => printable(JSON.stringify(event)));
    return new Promise((resolve, reject) => {
      process.stdout.write(lines.map((line) => `${line}\n`).join(''), (error) => {
        if (!error || ('code' in error && error.code === 'EPIPE')) resolve(!error);
        else reject(fileError(error, 'write to standard output'));
      });
    });
  }

  #rows(events: FoundEvent[]): string[] {
    const rows = events.map((event) =>
      [event.created, event.status, actorOf(event), event.action, event.summary].map(printable),
    );
    if (!this.#started && rows.length > 0) rows.unshift(HEADER);
    this.#started ||= rows.length > 0;
    const widths = this.#widths;
    for (const row of rows) {
      for (const [column, width] of row.map(widthOf).entries()) {
        if (width <= WIDEST_COLUMN) widths[column] = Math.max(widths[column] ?? 0, width);
      }
    }
    const padded = (cell: string, column: number) =>
      cell + ' '.repeat(Math.max((widths[column] ?? 0) - widthOf(cell), 0));
    return rows.map((row) => row.map(padded).join('  ').trimEnd());
  }
}

function actorOf({ userEmail, userName, userId, impersonator }: FoundEvent): string {
  const user = userEmail ?? userName ?? userId ?? '-';
  return impersonator ? `${impersonator.email ?? impersonator.name ?? impersonator.id} as ${user}` : user;
}
