import type { RecordOutcome } from '../../access/recorder.js';
import type { BadRow } from './row.js';
import type { Fields } from './row-event.js';

export interface Rejection extends BadRow {
  file: string;
}

export interface Counts {
  imported: number;
  /** Events that were already stored. */
  duplicates: number;
  rejected: number;
}

/** A bad row waits its turn too, so that problems are reported in the order of the file. */
type Entry = Rejection | { file: string; line: number; event: Fields; length: number };

const BATCH_ROWS = 1000;
const BATCH_CHARACTERS = 2 * 1024 * 1024;

/** Gathers the next batch while one is being stored. One at a time, which keeps the order of the file. */
export class Batches {
  readonly counts: Counts = { imported: 0, duplicates: 0, rejected: 0 };
  #entries: Entry[] = [];
  #characters = 0;
  #storing: Promise<void> = Promise.resolve();

  constructor(
    private readonly record: (events: Fields[]) => Promise<RecordOutcome[]>,
    private readonly maxEvents: number,
    private readonly onRejected: (rejection: Rejection) => void,
  ) {}

  /** Wait for the result before adding more. */
  add(entry: Entry): Promise<void> | undefined {
    this.#characters += 'event' in entry ? entry.length : 0;
    const isFull = this.#entries.push(entry) >= Math.min(BATCH_ROWS, this.maxEvents);
    return isFull || this.#characters >= BATCH_CHARACTERS ? this.#send() : undefined;
  }

  async flush(): Promise<void> {
    await this.#send();
    await this.#storing;
  }

  /** Resolves once the batch that is on its way has been stored or has failed. */
  settled(): Promise<void> {
    return this.#storing.catch(() => {});
  }

  async #send(): Promise<void> {
    await this.#storing;
    this.#storing = this.#store(this.#entries.splice(0));
    this.#characters = 0;
    // A failure waits for the next call.
    void this.settled();
  }

  async #store(entries: Entry[]): Promise<void> {
    const outcomes = await this.record(entries.flatMap((entry) => ('event' in entry ? [entry.event] : [])));
    let next = 0;
    for (const entry of entries) {
      const outcome = 'event' in entry ? outcomes[next++] : entry;
      if (outcome && 'duplicate' in outcome) {
        this.counts[outcome.duplicate ? 'duplicates' : 'imported']++;
      } else if (outcome) {
        this.counts.rejected++;
        const problem = 'problem' in outcome ? outcome.problem : outcome.message;
        this.onRejected({ file: entry.file, line: entry.line, problem });
      }
    }
  }
}
