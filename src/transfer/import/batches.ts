import type { BadRow } from './row.js';
import type { Candidate } from './row-reader.js';
import type { Store } from './stores.js';

export interface Rejection extends BadRow {
  file: string;
}

export interface Counts {
  imported: number;
  /** Events that were already stored. */
  duplicates: number;
  /** Those of the duplicates that the first release stored, without some of what their rows hold. */
  storedInPart: number;
  rejected: number;
}

/** A bad row waits its turn too, so that problems are reported in the order of the file. */
type Entry = Rejection | (Candidate & { file: string; line: number; length: number });

const BATCH_ROWS = 1000;
const BATCH_CHARACTERS = 1024 * 1024;

/** Parses and prepares the next batch while the database stores one. They commit in turn, and none after a failure. */
export class Batches {
  readonly counts: Counts = { imported: 0, duplicates: 0, storedInPart: 0, rejected: 0 };
  #entries: Entry[] = [];
  #characters = 0;
  #storing: Promise<void> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly batchEvents: number,
    private readonly onRejected: (rejection: Rejection) => void,
  ) {}

  /** Wait for the result before adding more. */
  add(entry: Entry): Promise<void> | undefined {
    this.#characters += 'event' in entry ? entry.length : 0;
    const isFull = this.#entries.push(entry) >= Math.min(BATCH_ROWS, this.batchEvents);
    return isFull || this.#characters >= BATCH_CHARACTERS ? this.#send() : undefined;
  }

  async flush(): Promise<void> {
    await this.#send();
    await this.#storing;
  }

  /** Resolves once the batches that are on their way have been stored or have failed. */
  settled(): Promise<void> {
    return this.#storing.catch(() => {});
  }

  async #send(): Promise<void> {
    const previous = this.#storing;
    this.#storing = this.#store(this.#entries.splice(0), previous);
    this.#characters = 0;
    // A failure waits for the next call.
    void this.settled();
    await previous;
  }

  async #store(entries: Entry[], previous: Promise<void>): Promise<void> {
    const candidates = entries.filter((entry) => 'event' in entry);
    const fates = await this.store.take(candidates, previous).finally(() => previous);
    for (const entry of entries) {
      const fate = 'event' in entry ? fates.get(entry) : entry;
      if (typeof fate === 'string') {
        this.counts[fate === 'imported' ? 'imported' : 'duplicates']++;
        if (fate === 'reduced') this.counts.storedInPart++;
      } else if (fate) {
        this.counts.rejected++;
        const problem = 'problem' in fate ? fate.problem : fate.message;
        this.onRejected({ file: entry.file, line: entry.line, problem });
      }
    }
  }
}
