import type { Caller } from '../../access/caller.js';
import type { Recorder } from '../../events/recorder.js';
import type { Settings } from '../../foundation/settings.js';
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
const BATCH_CHARACTERS = 1024 * 1024;

interface BatchesParts {
  recorder: Recorder;
  settings: Settings;
}

/** Parses and prepares the next batch while the database stores one. They commit in turn, and none after a failure. */
export class Batches {
  readonly counts: Counts = { imported: 0, duplicates: 0, rejected: 0 };
  #entries: Entry[] = [];
  #characters = 0;
  #storing: Promise<void> = Promise.resolve();

  constructor(
    private readonly parts: BatchesParts,
    private readonly caller: Caller,
    private readonly onRejected: (rejection: Rejection) => void,
  ) {}

  /** Wait for the result before adding more. */
  add(entry: Entry): Promise<void> | undefined {
    this.#characters += 'event' in entry ? entry.length : 0;
    const isFull = this.#entries.push(entry) >= Math.min(BATCH_ROWS, this.parts.settings.limits.batchEvents);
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
    const events = entries.flatMap((entry) => ('event' in entry ? [entry.event] : []));
    const options = { imported: true, after: previous };
    const outcomes = await this.parts.recorder.recordMany(this.caller, events, options).finally(() => previous);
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
